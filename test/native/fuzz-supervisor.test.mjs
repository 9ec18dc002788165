import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CHECKOUT, node, run, scratch } from '../support/harness.mjs';

test("a short run finds nothing in the supervisor's handlers, under ASan and UBSan", async () => {
  const args = [`${CHECKOUT}fuzz/run.mjs`, '--seconds=2', '--seed=1', 'supervisor'];
  const { status, stdout, stderr } = await run(node(), args, { cwd: scratch(), timeout: 180_000 });
  assert.equal(status, 0, stdout + stderr);
  assert.match(
    stdout,
    /\d{5} calls, \d{2,} TCP connects, [1-9]\d* unix connects, \d{2,} changes, [1-9]\d* look-ups, \d{2,} brokered, no finding/,
  );
});
