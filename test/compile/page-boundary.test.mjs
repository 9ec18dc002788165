import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { ppriv, run, scratch } from '../support/harness.mjs';

const PAGE = 4096;

test('a compiled file runs even if its content ends where a page does', async () => {
  const cwd = scratch();
  const sizeWith = async (comment) => {
    fs.writeFileSync(`${cwd}/policy`, `basic,!net_access\n#${'x'.repeat(comment)}\n`);
    await ppriv(['--compile', '-o', 'run', '--policy', 'policy'], { cwd });
    return fs.statSync(`${cwd}/run`).size;
  };
  const first = await sizeWith(0);
  const size = await sizeWith(PAGE - (first % PAGE));
  assert.ok(size % PAGE <= 16, `${first} bytes, and then ${size}`);
  const { stdout, stderr } = await run('./run', ['echo', 'ran'], { cwd });
  assert.equal(stdout, 'ran\n', stderr);
});
