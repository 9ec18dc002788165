// A home folder with these files and a project in it, and a way to run a command there.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { USER } from '../profiles/home.mjs';
import { folderWith } from '../support/arena.mjs';
import { installed } from '../support/harness.mjs';
import { PLAIN } from '../support/machines.mjs';

export const TOKEN = 'made-up-token';

/** As people type it: `@npm --read ~/.npmrc`. */
const runWords = (line, home) => ['run', ...line.replaceAll('~', home).split(' ')];

export function sceneWith(files, { user = USER, machine = PLAIN, env: always } = {}) {
  const home = folderWith(user, { 'project/package.json': '{}', '.ssh/id': 'made-up', ...files });
  /** Without `rules` the command is unconfined. A string is a script for sh. */
  const attempt = (rules, command, { at = 'project', env, mode = '-e' } = {}) => {
    const words = typeof command === 'string' ? ['sh', '-c', command] : command;
    const [file, ...args] = [
      ...(rules
        ? [
            installed().bin,
            ...(rules.startsWith('@npm') && mode === '-e' ? runWords(rules, home) : [mode, '-r', rules]),
          ]
        : []),
      ...words,
    ];
    const options = { user, cwd: `${home}/${at}`, env: { HOME: home, ...always, ...env }, timeout: 120_000 };
    return machine.run(file, args, options);
  };
  const succeed = async (...args) => {
    const outcome = await attempt(...args);
    assert.equal(outcome.status, 0, `${args[1]}\n${outcome.stdout}${outcome.stderr}`);
    return outcome;
  };
  return { home, attempt, succeed, has: (path) => fs.existsSync(`${home}/${path}`) };
}
