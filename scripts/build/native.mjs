// Compiles the C in native/ into dist/linux-<arch>/.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { promisify } from 'node:util';

const COMMON = ['-std=gnu11', '-O2', '-s', '-Wall', '-Wextra', ...(process.env.CI ? ['-Werror'] : [])];
// No libc: nothing to install, nothing to preload, and no start-up cost.
const FREESTANDING = ['-static', '-nostdlib', '-ffreestanding', '-fno-stack-protector', '-U_FORTIFY_SOURCE'];

const PROGRAMS = {
  'addon.node': {
    sources: ['addon', 'threads', 'gate', 'children', 'accounts', 'plan'],
    flags: [
      '-shared',
      '-fPIC',
      '-pthread',
      '-fvisibility=hidden',
      '-Wl,-z,nodelete,-z,now',
      '-Inode_modules/node-api-headers/include',
    ],
  },
  launcher: { sources: ['launcher', 'front', 'exec', 'plan', 'bare'], flags: FREESTANDING },
};

export async function compile({ arch = process.arch, compiler = process.env.CC || 'cc' } = {}) {
  if (process.platform !== 'linux' || !['x64', 'arm64'].includes(arch)) return;
  const folder = `dist/linux-${arch}`;
  mkdirSync(folder, { recursive: true });
  const builds = Object.entries(PROGRAMS).map(async ([name, { sources, flags }]) => {
    const files = sources.map((source) => `native/${source}.c`);
    if (!existsSync(files[0])) return;
    const { stderr } = await promisify(execFile)(compiler, [
      ...COMMON,
      ...files,
      ...flags,
      '-o',
      `${folder}/${name}`,
    ]);
    process.stderr.write(stderr);
  });
  await Promise.all(builds).catch((error) => {
    console.error(
      error.code === 'ENOENT'
        ? `ppriv: building needs a C compiler, and "${compiler}" was not found. Install gcc (Debian, Ubuntu: apt-get install gcc libc6-dev; Fedora: dnf install gcc), or name one in CC.`
        : error.stderr,
    );
    process.exit(1);
  });
}
