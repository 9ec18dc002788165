// A home folder with a project in it, and the two modes run there.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../support/arena.mjs';
import { ppriv, run, scratch } from '../support/harness.mjs';

/** Options for `run`, in a new home folder. `files` are the project's; `../name` lies in the home folder. */
export function project(user, files = {}, env = {}) {
  const inProject = Object.entries({ file: 'text', ...files }).map(([name, text]) => [
    `project/${name}`,
    text,
  ]);
  const home = folderWith(user, { '.ssh/key': 'secret', '.profile': '', ...Object.fromEntries(inProject) });
  return { user, home, cwd: join(home, 'project'), env: { HOME: home, ...env } };
}

export const sh = (script) => ['sh', '-c', script];
export const python = (script) => ['python3', '-I', '-S', '-c', script];

/** The outcome of a run that must succeed, with the policy's `path`, its `text` and its `items`. */
export async function learn(command, place) {
  const path = join(scratch(place.user), 'learned.priv');
  const outcome = await ppriv(['--learn', '-o', path, ...command], place);
  assert.equal(outcome.status, 0, outcome.stderr);
  const text = fs.readFileSync(path, 'utf8');
  const items = text.split('\n').map((line) => line.replace(/(^| {2})#.*/, ''));
  return { ...outcome, path, text, items: items.filter(Boolean) };
}

/** Learns in one new place and replays in another, which is returned as `place`. Both must print the same. */
export async function learnAndReplay(command, newPlace) {
  const policy = await learn(command, newPlace());
  const place = newPlace();
  const { status, stdout, stderr } = await ppriv(['-e', '--policy', policy.path, ...command], place);
  assert.deepEqual([status, stdout], [0, policy.stdout], `${stderr}\n${policy.text}`);
  assert.doesNotMatch(stderr, /^ppriv:/m);
  return { ...policy, place };
}

const DENIAL = /^.*\[\d+\]: missing privilege "(\w+)" \(euid = \d+, syscall = \d+\)(?: for "(.*)")?$/gm;

/** Runs under -D. `denials` are "privilege detail", and `advice` is the options that it prints at the end. */
export async function debug(args, place) {
  const outcome = await ppriv(['-e', '-D', ...args], place);
  const denials = [...outcome.stderr.matchAll(DENIAL)].map(([, name, detail]) =>
    detail === undefined ? name : `${name} ${detail}`,
  );
  const advice = /^ppriv: to allow what was denied, (?:add|use in place of -s): (.*)$/m.exec(outcome.stderr);
  return { ...outcome, denials, advice: advice?.[1] };
}

/** ppriv's own messages. */
export const saidBy = ({ stderr }) => stderr.match(/(?<=^ppriv: ).*/gm) ?? [];

/** The words of a shell that pastes what -D has said, and then runs the command again. */
export function pasting(outcome, options, command) {
  const said = saidBy(outcome).join('\n');
  const [mkdir = ':', advice = ''] = [/mkdir -p .*/, /(?<=^to allow what was denied, add: ).*/m].map(
    (pattern) => pattern.exec(said)?.[0],
  );
  const given = options.map((word) => `'${word}'`).join(' ');
  return ['bash', '-c', `${mkdir} && exec ppriv -e ${given} ${advice} "$@"`, 'bash', ...command];
}

export function follow(outcome, options, command, place) {
  const [file, ...args] = pasting(outcome, options, command);
  return run(file, args, place);
}
