// Two things are always timed side by side, so that the machine's mood cancels out of their ratio.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const PACKAGE = fileURLToPath(new URL('..', import.meta.url));
/** NODE_EXTRA_CA_CERTS alone nearly doubles Node's start, which would flatter every ratio. */
export const BARE = { PATH: `${dirname(process.execPath)}:/usr/sbin:/usr/bin:/sbin:/bin` };

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** PPRIV_BENCH_PAIRS sets the number of pairs for every row: fewer for a quick look, more for a steadier figure. */
const PAIRS_ASKED = Number(process.env.PPRIV_BENCH_PAIRS);

/** Each goes first in every other pair. The first pair only warms the caches. */
export async function pairedRatios(count, ours, theirs) {
  const ratios = [];
  for (let index = -1; index < (PAIRS_ASKED || count); index++) {
    const [first, second] = index % 2 ? [ours, theirs] : [theirs, ours];
    const ratio = (await first()) / (await second());
    if (index >= 0) ratios.push(index % 2 ? ratio : 1 / ratio);
  }
  return ratios;
}

/** A function that runs a command to its end, and returns the milliseconds. */
export function timed(file, args, options = {}) {
  return () => {
    const start = performance.now();
    const { status, error } = spawnSync(file, args, { env: BARE, stdio: 'inherit', ...options });
    if (status !== 0) throw new Error(`${file} failed: ${error ?? status}`);
    return performance.now() - start;
  };
}

export function findCommand(name, path = process.env.PATH) {
  return path
    .split(':')
    .map((folder) => join(folder, name))
    .find(existsSync);
}

/** Runs `work` in a temporary project that has the package linked in as npm links it. */
export async function inProject(work) {
  const project = mkdtempSync(join(tmpdir(), 'ppriv-bench-'));
  try {
    mkdirSync(join(project, 'node_modules/.bin'), { recursive: true });
    symlinkSync(PACKAGE, join(project, 'node_modules/ppriv'));
    symlinkSync('../ppriv/bin/ppriv', join(project, 'node_modules/.bin/ppriv'));
    return await work(project);
  } finally {
    rmSync(project, { recursive: true });
  }
}
