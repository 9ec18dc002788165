// A project with guarded files on each kind of machine, and the programs that try things there.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe } from 'node:test';
import { fileURLToPath } from 'node:url';
import { OWNERS } from '../profiles/home.mjs';
import { folderWith } from '../support/arena.mjs';
import { installed, once, scratch } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';

export function compiled(name) {
  return once(() => {
    const program = join(scratch(), name);
    execFileSync('cc', ['-pthread', '-o', program, fileURLToPath(new URL(`${name}.c`, import.meta.url))]);
    return program;
  });
}

export const attempts = compiled('attempts');
export const randomCalls = compiled('random-calls');

/** Enough of a repository for `@no-hooks`, with no need of git. */
const FILES = {
  'project/.git/HEAD': 'ref: refs/heads/main\n',
  'project/.git/config': '[core]\n',
  'project/.git/hooks/pre-commit': 'kept',
  'project/.git/objects/.keep': '',
  'project/.git/refs/.keep': '',
  'project/src/file': 'text\n',
  'project/old/a': 'text\n',
  'project/file': 'text\n',
};

export function projectOf(machine, user, more = {}) {
  const home = folderWith(user, { ...FILES, ...more });
  const cwd = `${home}/project`;
  const options = { user, cwd, env: { HOME: home } };
  const words = (rules, script) => [
    ...(rules === undefined ? [] : [installed().bin, '-e', '-r', rules]),
    ...['sh', '-c', script],
  ];
  return {
    home,
    cwd,
    options,
    /** Each runs a script under the rules, or unconfined. */
    sh: (rules, script) => machine.run('env', words(rules, script), options),
    start: (rules, script) => machine.start('env', words(rules, script), options),
    read: (path) => fs.readFileSync(join(cwd, path), 'utf8'),
    has: (path) => fs.lstatSync(join(cwd, path), { throwIfNoEntry: false }) !== undefined,
  };
}

/** Describes the tests once for each machine and user. `project(files)` makes a new one. */
export function everywhere(define) {
  for (const machine of MACHINES)
    for (const user of OWNERS)
      describe(`${machine.name}, as ${user.name}`, { skip: user.skip }, () =>
        define((more) => projectOf(machine, user, more), machine, user),
      );
}
