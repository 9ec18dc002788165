// Compiles the C in native/ into dist/linux-<arch>/.
import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { writeLayouts } from './layouts.mjs';

const COMMON = [
  '-std=gnu11',
  '-O2',
  '-s',
  '-Wall',
  '-Wextra',
  '-Werror=implicit-function-declaration',
  '-iquote',
  'native',
];
// No libc: nothing to install, nothing to preload, and no start-up cost.
const FREESTANDING = ['-nostdlib', '-ffreestanding', '-U_FORTIFY_SOURCE'];
// native/launcher/start.c does what libc would for these: it relocates the program, and picks the canary.
const HARDENED = [
  '-static-pie',
  '-fPIE',
  '-fvisibility=hidden',
  '-fstack-protector-strong',
  '-mstack-protector-guard=global',
  '-Wl,-z,text',
];
// Its time goes into system calls, and nothing unwinds the stack of a program that has no libc.
const SMALL = ['-Os', '-fno-asynchronous-unwind-tables', '-fno-unwind-tables'];
export const LAUNCHER_FLAGS = [...FREESTANDING, ...HARDENED, ...SMALL];

/** Every file below a folder of the checkout, by its path from the checkout. */
export function filesIn(folder) {
  const entries = readdirSync(new URL(`../../${folder}`, import.meta.url), { withFileTypes: true });
  return entries.flatMap((entry) =>
    entry.isDirectory() ? filesIn(`${folder}/${entry.name}`) : `${folder}/${entry.name}`,
  );
}

export function sourcesIn(...folders) {
  return folders.flatMap((folder) => filesIn(`native/${folder}`)).filter((path) => path.endsWith('.c'));
}

const START = 'native/launcher/start.c';
/** Without the entry point, since the fuzzers have their own. */
export const LAUNCHER_SOURCES = sourcesIn('launcher', 'tracer', 'supervisor', 'plan', 'base').filter(
  (path) => path !== START,
);

const PROGRAMS = {
  'addon.node': {
    sources: sourcesIn('addon', 'plan', 'base'),
    flags: [
      '-shared',
      '-fPIC',
      '-pthread',
      '-fvisibility=hidden',
      '-Wl,-z,nodelete,-z,now',
      '-Inode_modules/node-api-headers/include',
    ],
  },
  launcher: { sources: [...LAUNCHER_SOURCES, START], flags: LAUNCHER_FLAGS },
};

export const ARCHITECTURES = ['x64', 'arm64'];
const CROSS_PREFIX = { x64: 'x86_64-linux-gnu', arm64: 'aarch64-linux-gnu' };

// Lets an addon that is built on a new glibc load on one as old as Node's own floor.
const OLD_GLIBC = [
  '-includescripts/build/old-glibc.h',
  '-Wl,--no-as-needed',
  '-l:libpthread.so.0',
  '-l:libdl.so.2',
];

/** The compiler that makes programs for an architecture. */
export function compilerFor(arch) {
  return arch === process.arch ? process.env.CC || 'cc' : `${CROSS_PREFIX[arch]}-gcc`;
}

/** Elsewhere the package is its model alone. */
export function hasNativeParts() {
  return (
    process.platform === 'linux' &&
    ARCHITECTURES.includes(process.arch) &&
    process.report.getReport().header.glibcVersionRuntime !== undefined
  );
}

function missingCompiler(arch) {
  const lack = `ppriv: building needs a C compiler, and "${compilerFor(arch)}" was not found.`;
  if (arch !== process.arch) {
    const debian = `gcc-${CROSS_PREFIX[arch].replace('_', '-')} libc6-dev-${arch.replace('x64', 'amd64')}-cross`;
    return `${lack} Install it (Debian, Ubuntu: apt-get install ${debian}).`;
  }
  return `${lack} Install gcc (Debian, Ubuntu: apt-get install gcc libc6-dev; Fedora: dnf install gcc), or name one in CC.`;
}

export async function compile({ arch = process.arch, release = false } = {}) {
  const folder = `dist/linux-${arch}`;
  // As in make, CC may carry words of its own: "ccache gcc".
  const [compiler, ...words] = compilerFor(arch).trim().split(/\s+/);
  mkdirSync(folder, { recursive: true });
  writeLayouts();
  const builds = Object.entries(PROGRAMS).map(async ([name, { sources, flags }]) => {
    const floor = release && flags.includes('-shared') ? OLD_GLIBC : [];
    const strict = release ? ['-Werror'] : [];
    const args = [...words, ...COMMON, ...strict, ...sources, ...flags, ...floor, '-o', `${folder}/${name}`];
    process.stderr.write((await promisify(execFile)(compiler, args)).stderr);
  });
  await Promise.all(builds).catch((error) => {
    console.error(error.code === 'ENOENT' ? missingCompiler(arch) : error.stderr || error.message);
    process.exit(1);
  });
}
