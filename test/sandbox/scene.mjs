// Runs a function as a harness would: in a Node of its own, in a project in a made-up home folder.
import assert from 'node:assert/strict';
import { homeOf } from '../profiles/home.mjs';
import { node, saveModule, scratch } from '../support/harness.mjs';
import { PLAIN } from '../support/machines.mjs';

/** The function travels as text. It has the names below, and nothing of its own file. */
const PRELUDE = `
  import assert from 'node:assert/strict';
  import { once } from 'node:events';
  import * as fs from 'node:fs';
  import * as net from 'node:net';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { PrivError, sandbox } from 'ppriv';
  const { HOME, OUT } = process.env;
  const sh = (box, line, options) => box.run('sh', ['-c', line], options);
  const js = (box, code, options) => box.run('node', ['-e', code], options);
  const isAlive = (pid) => {
    try {
      return !/\\) Z /.test(fs.readFileSync('/proc/' + Number(pid) + '/stat', 'latin1'));
    } catch {
      return false;
    }
  };
  const until = async (holds) => {
    while (!(await holds())) await sleep(10);
  };
  /** Gives what the server says, or the error's code. */
  const visit = async (box, to) => {
    const code = 'net.connect(' + JSON.stringify(to) + ').on("error", (e) => console.log(e.code)).pipe(process.stdout)';
    return (await js(box, code)).stdout.trim();
  };
`;

export async function harnessOf(user, body, files) {
  const { home } = await homeOf(user, files);
  const env = { HOME: home, OUT: scratch(user), API_TOKEN: 'made-up' };
  const args = ['--expose-gc', saveModule(`${PRELUDE}\nawait (${body})();`)];
  return { home, file: node(), args, options: { user, cwd: `${home}/project`, env } };
}

export function assertPassed({ status, signal, stdout, stderr }) {
  assert.deepEqual({ status, signal, stderr }, { status: 0, signal: null, stderr: '' }, stdout + stderr);
}

export async function inHarness(user, body, machine = PLAIN, files = {}) {
  const { file, args, options } = await harnessOf(user, body, files);
  // A thousand commands take minutes on a busy machine.
  assertPassed(await machine.run(file, args, { timeout: 300_000, ...options }));
}
