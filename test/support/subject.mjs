// Runs a test's function in a fresh Node process. The function travels as text, so it sees nothing of
// the test but its two arguments: the tools of subject/main.cjs, and JSON data.
import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT, copyForAll, installed, node, once, run } from './harness.mjs';
import { probe } from './probes.mjs';
import { outcomesIn } from './subject/outcome.cjs';

/** Options for a `describe` whose tests run side by side. */
export const TOGETHER = { concurrency: availableParallelism() + 1 };

const main = once(() => {
  probe();
  const folder = join(installed().project, 'subject');
  copyForAll(join(CHECKOUT, 'test/support/subject'), folder);
  return join(folder, 'main.cjs');
});

/** The command line that runs the function. */
export function subjectCommand(fn, data) {
  return [node(), main(), JSON.stringify({ source: String(fn), data })];
}

/** What the function returned. It is a failure if the function threw or never ended. */
export function resultOf({ status, signal, stdout, stderr }) {
  const line = /^result: (.*)$/m.exec(stdout);
  assert.ok(status === 0 && line, `the process ended with ${signal ?? status}\n${stdout}${stderr}`);
  return JSON.parse(line[1]).result;
}

/** `under` is a command line to put in front; the other options are those of `run`. */
export async function inProcess(fn, { data, under = [], ...options } = {}) {
  const [file, ...args] = [...under, ...subjectCommand(fn, data)];
  return resultOf(await run(file, args, options));
}

/** Runs the probe program, and gives its outcomes by request. */
export async function probing(requests, { under = [], ...options } = {}) {
  const [file, ...args] = [...under, probe(), ...requests];
  const { status, stdout, stderr } = await run(file, args, options);
  const outcomes = outcomesIn(stdout);
  assert.deepEqual([status, outcomes.length], [0, requests.length], stderr);
  return Object.fromEntries(requests.map((request, i) => [request, outcomes[i]]));
}

/** What `probing` gives when every request has the same outcome. */
export function all(requests, outcome) {
  return Object.fromEntries(requests.map((request) => [request, outcome]));
}

/** To put in front of a command, so that `ppriv -e` starts it. `options` are those of `restrict`. */
export function byCommand(spec, { user, group, bestEffort, allow = {} } = {}) {
  const rules = Object.entries(allow).flatMap(([name, paths]) =>
    paths.map((path) => `{${name}}:${path}${statSync(path).isDirectory() ? '/*' : ''}`),
  );
  return [
    installed().bin,
    ...['-e', '-s', `A=${spec}`],
    ...(user === undefined ? [] : ['-u', group === undefined ? `${user}` : `${user}:${group}`]),
    ...(bestEffort ? ['--best-effort'] : []),
    ...rules.flatMap((rule) => ['-r', rule]),
  ];
}

const CONFINING = `
  const [request, file, ...args] = process.argv.slice(1);
  const { spec, options } = JSON.parse(request);
  const command = require('ppriv').confine(spec, file, args, options);
  process.exitCode = require('node:child_process').spawnSync(...command, { stdio: 'inherit' }).status ?? 125;`;

/** The same, for a Node program that starts it through `confine`. */
function byConfine(spec, options) {
  return [node(), '-e', CONFINING, '--', JSON.stringify({ spec, options })];
}

export const LAUNCHES = { confine: byConfine, 'ppriv -e': byCommand };

/** Runs the function in a process that is restricted in one of the three ways. */
export function restrictedBy(way, spec, options, fn, runOptions = {}) {
  const { under = [], data } = runOptions;
  if (way in LAUNCHES)
    return inProcess(fn, { ...runOptions, under: [...under, ...LAUNCHES[way](spec, options)] });
  const dropFirst = `(tools, { spec, options, data }) => (tools.ppriv.restrict(spec, options), (${fn})(tools, data))`;
  return inProcess(dropFirst, { ...runOptions, data: { spec, options, data } });
}

export const WAYS = ['restrict', ...Object.keys(LAUNCHES)];
