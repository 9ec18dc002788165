// The fuzzers are run by hand, so this keeps them in working order.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { SOURCES } from '../../fuzz/plan.mjs';
import { CHECKOUT, node, run, scratch } from '../support/harness.mjs';

it('the fuzzer of plans links with the launcher', async () => {
  const options =
    '-std=gnu11 -iquote native -DSTUB_SYSCALLS -shared -fPIC -Wl,--no-undefined -Wall -Wextra -Werror'.split(
      ' ',
    );
  const { status, stderr } = await run('cc', [...options, ...SOURCES, '-o', `${scratch()}/plan.so`], {
    cwd: CHECKOUT,
  });
  assert.equal(status, 0, stderr);
});

it('the fuzzers of the parsers run', async () => {
  const args = [`${CHECKOUT}fuzz/run.mjs`, '--inputs=1500', '--seed=1', 'spec', 'policy'];
  const { status, stdout, stderr } = await run(node(), args, { cwd: scratch() });
  assert.equal(status, 0, stdout + stderr);
  assert.equal(stdout.match(/: 1500 inputs.*no finding/g)?.length, 2);
});

it('a short run finds nothing in the DNS parser, under ASan and UBSan', async () => {
  const args = [`${CHECKOUT}fuzz/run.mjs`, '--seconds=2', '--seed=1', 'dns'];
  const { status, stdout, stderr } = await run(node(), args, { cwd: scratch() });
  assert.equal(status, 0, stdout + stderr);
  assert.match(stdout, /dns: 100000 inputs, \d{5} queries, \d{5} replies, \d{5,} addresses, no finding/);
});
