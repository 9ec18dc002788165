// A project with a hidden file, on the machines that have no mounts.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describe } from 'node:test';
import { fileURLToPath } from 'node:url';
import { installed, once, run, scratch, USERS } from '../support/harness.mjs';
import { LIKE_DOCKER, LIKE_UBUNTU } from '../support/machines.mjs';

export const reader = once(() => {
  const program = join(scratch(), 'reader');
  execFileSync('cc', ['-pthread', '-o', program, fileURLToPath(new URL('reader.c', import.meta.url))]);
  return program;
});

export const poolFolders = (folder) =>
  fs.readdirSync(folder).filter((name) => name.startsWith('.ppriv-pool-'));

/** `files` maps paths to their text. `rules` is the specification. */
export function project(
  machine,
  user,
  { files = { '.env': 'secret\n' }, rules = '@workspace', isHome = false } = {},
) {
  const cwd = scratch(user);
  for (const [path, text] of Object.entries({ 'old/file': 'old\n', ...files })) {
    fs.mkdirSync(dirname(join(cwd, path)), { recursive: true });
    fs.writeFileSync(join(cwd, path), text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
  execFileSync('chown', ['-R', `${user.uid}:${user.gid}`, cwd]);
  const options = { user, cwd, env: { READER: reader(), ...(isHome ? { HOME: cwd } : {}) } };
  const words = (script) => ['-e', '-r', rules, 'sh', '-ec', `READER=${reader()}\n${script}`];
  return {
    cwd,
    options,
    words,
    inside: (script) => machine.ppriv(words(script), options),
    outside: (script) => run('sh', ['-ec', script], options),
    /** The script's `pause` prints a line and waits for `resume()`. */
    start(script) {
      const pause = 'pause() { echo "paused $1"; read -r _; }';
      const started = machine.start(installed().bin, words(`${pause}\n${script}`), options);
      return {
        ...started,
        paused: (name = '') => started.printed(new RegExp(`paused ${name}\n`)),
        resume: () => started.child.stdin.write('\n'),
      };
    },
  };
}

/** Calls `define` with a maker of projects, for each user on each such machine. */
export function withoutMounts(define) {
  for (const machine of [LIKE_UBUNTU, LIKE_DOCKER])
    for (const user of USERS)
      describe(`${machine.name}, ${user.name}`, { skip: user.skip }, () =>
        define((settings) => project(machine, user, settings), { machine, user }),
      );
}

/** The outcome of a script that prints this and nothing else. */
export const prints = (stdout) => ({ status: 0, signal: null, stdout, stderr: '' });
