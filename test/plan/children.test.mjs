// What a forked child must do before its exec, so that Inheritable and Limit bind it and not its parent.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import layer from '../../dist/process-layer.cjs';
import { ALL_CAPABILITIES, features, fresh, request, system } from './processes.mjs';

const LIBC = [[0x7f00fffff000n, 0x7f0100001000n]];
const WITHOUT_SETPCAP = { permitted: ALL_CAPABILITIES ^ layer.CAP.SETPCAP, effective: 0n };

function children(before, calls, abi = 7) {
  let parent = before;
  for (const call of calls) {
    const after = parent.credential.setppriv(...call);
    parent = layer.planChange(
      { ...request(parent, 'all'), after, removed: system.none, isSandbox: false },
      features(abi),
    ).outcome;
  }
  const isLimitCut = !before.credential.limit.isSubsetOf(parent.credential.limit);
  return { parent, ...layer.planChildren(parent, features(abi), isLimitCut, () => LIBC) };
}

const CASES = [
  ['nothing was changed', fresh(1000), [], [], false],
  [
    'Inheritable lacks a basic privilege',
    fresh(1000),
    [['off', 'Inheritable', 'net_access']],
    ['net_access'],
    true,
  ],
  ['Limit lacks one', fresh(0), [['off', 'Limit', 'proc_fork']], ['proc_fork'], true],
  ['Effective lacks one', fresh(1000), [['off', 'Effective', 'proc_fork']], [], false],
  ['an unaware root takes one from Inheritable', fresh(0), [['off', 'Inheritable', 'net_access']], [], false],
  ['Limit lacks a capability', fresh(0), [['off', 'Limit', 'sys_time']], [], false],
  ['Limit lacks cap_sys_admin', fresh(1000), [['off', 'Limit', 'cap_sys_admin']], [], true],
  [
    'an aware root cannot set its securebits',
    fresh(0, WITHOUT_SETPCAP),
    [['off', 'Effective', 'sys_time']],
    [],
    true,
  ],
];
for (const [title, before, calls, sealed, binds] of CASES) {
  test(`a child ${binds ? 'needs' : 'does not need'} binding when ${title}`, () => {
    const plan = children(before, calls);
    assert.deepEqual([plan.drop.sealed, plan.binds], [sealed, binds]);
    assert.ok(plan.parent.ledger.sealed.isEmpty, 'the parent keeps its own');
    const { thread, credential } = plan.outcome;
    assert.equal(thread.permitted & ~layer.capabilitiesOf(credential.permitted, false), 0n);
  });
}

test("a child's one exec is trapped only while the parent may exec", () => {
  const noExec = ['off', 'Limit', 'proc_exec'];
  assert.equal(children(fresh(1000), [noExec]).trapsExec, true);
  assert.equal(children(fresh(1000), [noExec, ['off', 'Effective', 'proc_exec']]).trapsExec, false);
});

test('what the kernel cannot take from a child is named', () => {
  const { drop } = children(fresh(1000), [['set', 'Limit', 'none']], 2);
  assert.deepEqual(
    drop.skipped.map(({ name }) => name),
    ['proc_session'],
  );
});

test('code that straddles a 4 GiB line gets a test for each side', () => {
  const rules = layer.onlyFrom(LIBC, [layer.denyCall('execve', 1)]);
  const places = rules.map(({ when: [high, low] }) => [high.values[0], low.from, low.to]);
  assert.deepEqual(places, [
    [0x7f00, 0xfffff000, 0xffffffff],
    [0x7f01, 0, 0x1000],
  ]);
});
