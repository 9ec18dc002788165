// Compiles files, and runs them so that a test can tell whether Node was started.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { environment, installed, node, run, scratch } from '../support/harness.mjs';

export const outcome = ({ status, stdout, stderr }) => ({ status, stdout, stderr });

/** `place` has the options of `run`. Each start of the planner's Node leaves a mark. */
export function watchedPlace(place) {
  const folder = scratch(place.user);
  const log = join(folder, 'log');
  fs.writeFileSync(log, '');
  fs.chmodSync(log, 0o666);
  fs.writeFileSync(join(folder, 'node'), `#!/bin/sh\necho >>${log}\nexec ${node()} "$@"\n`, { mode: 0o755 });
  const PATH = `${folder}:${place.env?.PATH ?? environment(place.user).PATH}`;
  return { ...place, env: { ...place.env, PATH }, starts: () => fs.statSync(log).size };
}

/**
 * `launch` runs the compiled file, and adds `planned`. `fresh` runs `ppriv -e` with the same options.
 * Both take a command, changes to the place, and the words of a program to start under.
 */
export async function compile(options, given, { file = join(scratch(given.user), 'run'), bin } = {}) {
  const place = watchedPlace(given);
  const ppriv = bin ?? installed().bin;
  const made = await run(ppriv, ['--compile', '-o', file, ...options], place);
  assert.equal(made.status, 0, made.stderr);
  const start = async (words, changes = {}) => {
    const [program, ...args] = words;
    return outcome(await run(program, args, { ...place, ...changes, env: { ...place.env, ...changes.env } }));
  };
  const fresh = (command, changes, under = []) =>
    start([...under, ppriv, '-e', ...options, '--', ...command], changes);
  const launch = async (command, changes, under = []) => {
    const before = place.starts();
    const result = await start([...under, file, ...command], changes);
    return { ...result, planned: place.starts() > before };
  };
  const explain = async () => JSON.parse((await start([ppriv, '--explain', '--json', file])).stdout);
  return { file, warnings: made.stderr, place, launch, fresh, explain };
}

/** The compiled file does what a fresh launch does, with Node or without as `planned` says. Returns what that is. */
export async function assertAsFresh({ launch, fresh }, planned, ...how) {
  const result = await launch(...how);
  assert.deepEqual(result, { ...(await fresh(...how)), planned });
  return result;
}

export async function shell(script, place) {
  const { status, stderr } = await run('/bin/sh', ['-ec', script], place);
  assert.equal(status, 0, stderr);
}
