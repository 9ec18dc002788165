// Other runtimes and package managers, from the npm packages that carry them.
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { cached, output } from './cache.mjs';

async function binary(spec, path, ...beside) {
  const folder = await cached(spec.replace(/^@/, '').replace(/[/@]/g, '-'), async (draft) => {
    const tarball = (await output('npm', ['pack', '--silent', spec], { cwd: draft })).trim();
    await output(
      'tar',
      ['-xzf', tarball, '--strip-components=1', ...[path, ...beside].map((part) => `package/${part}`)],
      { cwd: draft },
    );
    rmSync(`${draft}/${tarball}`);
  });
  return `${folder}/${path}`;
}

/** The path of the newest Node of a major version. Its headers lie beside it, for node-gyp. */
export const fetchNode = (major, arch = process.arch) =>
  binary(`node-linux-${arch}@${major}`, 'bin/node', 'include');

export const fetchBun = () =>
  binary(`@oven/bun-linux-${process.arch === 'arm64' ? 'aarch64' : 'x64'}@1`, 'bin/bun');

export const fetchDeno = () => binary(`@deno/linux-${process.arch}-glibc@2`, 'deno');

export const fetchNpm = (version) => binary(`npm@${version}`, 'bin/npm-cli.js', '');

export const fetchYarn = (version) => binary(`@yarnpkg/cli-dist@${version}`, 'bin/yarn.js');

/** From 12 on, pnpm is a native program. */
export const fetchPnpm = (major) =>
  major >= 12
    ? binary(`@pnpm/exe.linux-${process.arch}@${major}`, 'pnpm')
    : binary(`pnpm@${major}`, `bin/pnpm.${major >= 11 ? 'mjs' : 'cjs'}`, '');

/** A folder in which these packages are installed, without their scripts. `packed/N.tgz` is entry N of its lock file. */
export const fetchPackages = (specs) =>
  cached(specs.join('+').replace(/[/@]/g, '-'), async (draft) => {
    const options = ['--prefix', draft, '--ignore-scripts', '--no-audit', '--no-fund'];
    await output('npm', ['install', ...options, ...specs], { cwd: draft });
    mkdirSync(`${draft}/packed`);
    const { packages } = JSON.parse(readFileSync(`${draft}/package-lock.json`, 'utf8'));
    for (const [index, folder] of Object.keys(packages).entries()) {
      if (folder === '' || !existsSync(`${draft}/${folder}`)) continue;
      const packing = ['-I', 'gzip -1', '--exclude=./node_modules', '--transform=s/^\\./package/'];
      await output('tar', [
        ...packing,
        '-cf',
        `${draft}/packed/${index}.tgz`,
        '-C',
        `${draft}/${folder}`,
        '.',
      ]);
    }
  });
