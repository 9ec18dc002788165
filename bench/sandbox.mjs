// What one command in a box costs, beside bubblewrap with the nearest mounts.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { findCommand, inProject, PACKAGE, pairedRatios } from './pairs.mjs';
import { plantHome } from './profiles.mjs';

const PAIRS = 301;

/** The project can be written but for git's hooks and settings, and the secrets of `plantHome` and the network are gone. */
function nearestMounts(home, cwd) {
  const folders = ['.ssh', '.aws', '.config/gh'].flatMap((name) => ['--tmpfs', join(home, name)]);
  const files = ['.npmrc', '.bash_history', 'app/.env'].flatMap((name) => [
    '--ro-bind',
    '/dev/null',
    join(home, name),
  ]);
  const guarded = ['.git/hooks', '.git/config'].flatMap((name) => [
    '--ro-bind',
    join(cwd, name),
    join(cwd, name),
  ]);
  const base = '--unshare-all --die-with-parent --ro-bind / / --dev /dev --proc /proc --tmpfs /tmp'.split(
    ' ',
  );
  return [...base, '--ro-bind', home, home, '--bind', cwd, cwd, ...folders, ...files, ...guarded];
}

const timedAsync = (run) => async () => {
  const start = performance.now();
  const status = await run();
  if (status !== 0) throw new Error(`true has ended with ${status}`);
  return performance.now() - start;
};

/** A box takes HOME from this process. */
async function openBox(cwd, home) {
  const { sandbox } = createRequire(import.meta.url)(PACKAGE);
  const own = process.env;
  process.env = { PATH: own.PATH, HOME: home };
  try {
    return await sandbox({ cwd });
  } finally {
    process.env = own;
  }
}

export async function benchSandbox() {
  const bwrap = findCommand('bwrap');
  if (!bwrap) {
    console.log("box.run('true') is left out: bwrap is not installed");
    return [];
  }
  return inProject(async (home) => {
    const { cwd, env } = plantHome(home);
    const words = [...nearestMounts(home, cwd), 'true'];
    const box = await openBox(cwd, home);
    const ours = timedAsync(async () => (await box.run('true')).status);
    const theirs = timedAsync(
      async () =>
        (await once(spawn(bwrap, words, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] }), 'close'))[0],
    );
    const ratios = await pairedRatios(PAIRS, ours, theirs).finally(() => box.close());
    return [{ work: "box.run('true')", against: 'bwrap ... true', limit: 1.5, ratios }];
  });
}
