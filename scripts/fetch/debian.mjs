// Debian packages of any release and architecture, unpacked and never installed. apt runs with state of
// its own, against the mirrors that this machine is set to use.
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { cached, output } from './cache.mjs';

const DEBIAN_ARCH = { x64: 'amd64', arm64: 'arm64' };
const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

async function sourcesOf(release) {
  const format = '$(RELEASE) $(REPO_URI)';
  const known = await output('apt-get', ['indextargets', '--no-release-info', '--format', format]);
  const [, host] = /^(\w+)-security /m.exec(known) ?? [];
  if (!host) throw new Error('fetching Debian packages needs a Debian machine with its security mirror set');
  // An old release's files expire, and are still signed.
  const options = `[signed-by=${KEYRING} check-valid-until=no]`;
  // Backports have no security suite.
  return (release.endsWith('-backports') ? [''] : ['', '-security'])
    .map((suffix) => [new RegExp(`^${host}${suffix} (\\S+)`, 'm').exec(known)[1], release + suffix])
    .map(([mirror, suite]) => `deb ${options} ${mirror} ${suite} main\n`)
    .join('');
}

async function openArchive(release, arch) {
  const state = mkdtempSync(`${tmpdir()}/ppriv-apt-`);
  process.on('exit', () => rmSync(state, { recursive: true, force: true }));
  mkdirSync(`${state}/lists/partial`, { recursive: true });
  writeFileSync(`${state}/sources.list`, await sourcesOf(release));
  const options = Object.entries({
    'APT::Architecture': DEBIAN_ARCH[arch],
    'APT::Architectures': DEBIAN_ARCH[arch],
    'Acquire::Languages': 'none',
    'Acquire::Retries': 3,
    'Dir::Cache': state,
    'Dir::Cache::pkgcache': 'packages.bin',
    'Dir::Etc::sourcelist': `${state}/sources.list`,
    'Dir::Etc::sourceparts': '-',
    'Dir::State::lists': `${state}/lists`,
    'Dir::State::status': '/dev/null',
  }).flatMap(([name, value]) => ['-o', `${name}=${value}`]);
  const apt = (tool, args, cwd) => output(tool, [...options, ...args], { cwd });
  await apt('apt-get', ['update', '-qq', '--error-on=any']);
  return apt;
}

const archives = new Map();

function archive(release, arch) {
  const key = `${release}-${arch}`;
  if (!archives.has(key)) archives.set(key, openArchive(release, arch));
  return archives.get(key);
}

/** A folder with the files of some packages, without their dependencies. */
export function fetchPackages(release, arch, names) {
  return cached([release, arch, ...names].join('-'), async (draft) => {
    const apt = await archive(release, arch);
    await apt('apt-get', ['download', '-qq', ...names], draft);
    for (const file of readdirSync(draft)) {
      await output('dpkg-deb', ['-x', file, '.'], { cwd: draft });
      rmSync(`${draft}/${file}`);
    }
  });
}

/** The path of the kernel image that a metapackage stands for. */
export async function fetchKernel(release, arch, metapackage) {
  const folder = await cached(`${release}-${metapackage}`, async (draft) => {
    const apt = await archive(release, arch);
    const dependency = async (of, kind) =>
      new RegExp(`Depends: (linux-${kind}-\\d\\S+)`).exec(await apt('apt-cache', ['depends', of]))?.[1];
    const image = await dependency(metapackage, 'image');
    // Newer releases keep the image in a package of its own, and in the modules' folder.
    const binary = await dependency(image, 'binary');
    const version = image.slice('linux-image-'.length);
    const [name, path] = binary
      ? [binary, `./usr/lib/modules/${version}/vmlinuz`]
      : [image, `./boot/vmlinuz-${version}`];
    await apt('apt-get', ['download', '-qq', name], draft);
    // The image comes ahead of the modules, so tar stops early.
    const extract = `dpkg-deb --fsys-tarfile *.deb | tar -xO --occurrence "$1" >vmlinuz && rm *.deb`;
    await output('sh', ['-c', extract, 'sh', path], { cwd: draft });
  });
  return `${folder}/vmlinuz`;
}
