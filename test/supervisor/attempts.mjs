// Runs probe actions under rules, and names the outcomes. It needs nothing but Node, so that it runs in booted kernels.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { constants } from 'node:os';
import { folderWith, serve } from '../support/arena.mjs';
import { ppriv, run } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';

const nameOf = (number) => Object.keys(constants.errno).find((name) => constants.errno[name] === number);
export const outcomesIn = (stdout) =>
  (stdout.match(/^\d+$/gm) ?? []).map((line) => (line === '0' ? 'ok' : (nameOf(Number(line)) ?? line)));

/** `rules` are those of -r, or a list of options; without them nothing is confined. */
export async function attempts(rules, actions, options) {
  const words = typeof rules === 'string' ? ['-r', rules] : rules;
  const { status, stdout, stderr } = await (rules === undefined
    ? run(probe(), actions, options)
    : ppriv(['-e', ...words, probe(), ...actions], options));
  assert.deepEqual([status, stderr], [0, '']);
  return outcomesIn(stdout);
}

/** Each action ends as `expected` says under the rules, and in the same way or in success without them. */
export async function assertOutcomes(rules, expected, options, controlOptions = options) {
  const actions = Object.keys(expected);
  const named = (outcomes) => Object.fromEntries(outcomes.map((outcome, index) => [actions[index], outcome]));
  assert.deepEqual(named(await attempts(rules, actions, options)), expected);
  const control = actions.map((action) =>
    /^(EACCES|EPERM|EBUSY|ENOSYS)$/.test(expected[action]) ? 'ok' : expected[action],
  );
  assert.deepEqual(named(await attempts(undefined, actions, controlOptions)), named(control));
}

/** Options to run in a folder with three servers: open/one, open/two and closed/one. */
export async function withSockets(user) {
  const cwd = folderWith(user, { 'open/keep': '', 'closed/keep': '' });
  for (const name of ['open/one', 'open/two', 'closed/one']) {
    await serve(`${cwd}/${name}`);
    fs.chownSync(`${cwd}/${name}`, user.uid, user.gid);
  }
  fs.symlinkSync('../closed/one', `${cwd}/open/link`);
  return { user, cwd };
}
