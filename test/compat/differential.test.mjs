// Random sequences of calls, each in a fresh process. After every call the model, current(), every
// thread's status in /proc and real actions must all agree. PPRIV_SEQUENCES and PPRIV_SEED choose others.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { CHECKOUT, copyForAll, installed, node, once, ROOT, run, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';

const SEQUENCES = Number(process.env.PPRIV_SEQUENCES ?? 200);
const SEED = Number(process.env.PPRIV_SEED ?? 1003);

const oneOf = (...values) => fc.constantFrom(...values);
const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));

// file_read always stays, since the checks read /proc.
const names = fc.uniqueArray(
  oneOf(
    'net_privaddr',
    'proc_setid',
    'proc_fork',
    'net_access',
    'proc_exec',
    'file_write',
    'proc_info',
    'sys_time',
    'cap_setpcap',
    'cap_sys_admin',
    'win_dga',
  ),
  { minLength: 1, maxLength: 3 },
);
const which = oneOf('Effective', 'Effective', 'Effective', 'Inheritable', 'Permitted', 'Limit', null);
const wholeSet = fc.oneof(
  fc.tuple(oneOf('basic', 'basic,proc_setid', 'file_read'), names).map((parts) => parts.flat().join()),
  fc.tuple(oneOf('basic', 'zone', 'zone', 'all'), names).map((parts) => parts.flat().join(',!')),
  oneOf('basic', 'zone'),
);
const id = oneOf(0, 0, 60001, 60002, 65534);
const idOrKeep = fc.oneof(id, oneOf(-1));
const call = weighted(
  [6, fc.tuple(oneOf('setppriv'), oneOf('on', 'off'), which, names.map(String))],
  [3, fc.tuple(oneOf('setppriv'), oneOf('set'), which, wholeSet)],
  [2, fc.tuple(oneOf('setpflags'), oneOf(2), oneOf(0, 1))],
  [3, fc.tuple(oneOf('setuid', 'seteuid', 'seteuid', 'setgid', 'setegid'), id)],
  [3, fc.tuple(oneOf('setreuid', 'setreuid', 'setregid'), idOrKeep, idOrKeep)],
  [1, fc.array(id, { maxLength: 3 }).map((list) => ['setgroups', list.length, list])],
);
const sequence = fc.array(call, { minLength: 5, maxLength: 11 });

const follower = once(() => {
  const path = join(installed().project, 'follower.cjs');
  copyForAll(join(CHECKOUT, 'test/compat/follower.cjs'), path);
  copyForAll(join(CHECKOUT, 'test/support/subject/status.cjs'), join(dirname(path), 'status.cjs'));
  return path;
});

async function disagreementIn(calls, user) {
  const end = await run(node(), [follower(), probe(), JSON.stringify(calls)], { user });
  return end.status === 0 ? JSON.parse(end.stdout) : { calls, ...end };
}

/** Leaves out calls for as long as some disagreement remains. */
async function shortest(found, user) {
  for (const index of found.calls.keys()) {
    const shorter = await disagreementIn(found.calls.toSpliced(index, 1), user);
    if (shorter) return shortest(shorter, user);
  }
  return found;
}

for (const user of USERS) {
  const numRuns = Math.ceil(SEQUENCES * (user.uid === 0 ? 0.85 : 0.15));
  test(`the kernel follows the model through ${numRuns} sequences, as ${user.name}`, {
    skip: user.skip,
  }, async () => {
    const waiting = fc.sample(sequence, { seed: SEED + user.uid, numRuns });
    const found = [];
    const work = async () => {
      while (waiting.length > 0 && found.length < 10) {
        const disagreement = await disagreementIn(waiting.pop(), user);
        if (disagreement) found.push(disagreement);
      }
    };
    await Promise.all(Array.from({ length: availableParallelism() }, work));
    const told = await Promise.all(found.map(async (each) => JSON.stringify(await shortest(each, user))));
    assert.equal(told.length, 0, [...new Set(told)].join('\n'));
  });
}

test('the kernel follows the model past a refused id change, which few random sequences reach', {
  skip: ROOT.skip,
}, async () => {
  const refused = [
    ['setpflags', 2, 1],
    ['seteuid', 60002],
    ['setpflags', 2, 0],
    ['setuid', 65534],
  ];
  assert.equal(await disagreementIn([...refused, ['setpflags', 2, 1], ['setuid', 65534]], ROOT), null);
});
