// The launcher guesses from the options how much of the command Node must load. A wrong guess costs only time.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { install, ORDINARY, run, scratch } from '../support/harness.mjs';

const WRITE = ['sh', '-c', 'echo started; echo >new'];

test('a simple launch needs no more than its own bundle', async () => {
  const { root, bin } = install(scratch());
  fs.rmSync(`${root}/dist/command.cjs`);
  const launch = (...options) =>
    run(bin, ['-e', ...options, ...WRITE], { user: ORDINARY, cwd: scratch(ORDINARY) });
  assert.equal((await launch('-r', '{file_write}:./*,!{file_read}:?.env')).status, 0);
  fs.rmSync(`${root}/dist/paths-command.cjs`);
  assert.equal((await launch('-s', 'A-net_access')).status, 0);
  assert.match((await launch('-s', 'A=basic,!file_write')).stderr, /new: Permission denied/);
});

test('after a wrong guess, the launch starts over and says each thing once', async () => {
  const { bin } = install(scratch());
  // It takes the value after a long cluster for the command.
  const options = ['-NNer', '{file_write}:none*,@tmp'];
  const { stdout, stderr } = await run(bin, [...options, ...WRITE], {
    user: ORDINARY,
    cwd: scratch(ORDINARY),
  });
  assert.equal(stdout, 'started\n');
  assert.match(stderr, /^ppriv: .*nothing is granted.*\n.*new: Permission denied\n$/);
});
