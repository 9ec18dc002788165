import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { Credential, hpux, illumos, PrivSet } from '../../dist/model.mjs';

const ROOT = {
  uid: [0, 0, 0],
  gid: [0, 0, 0],
  groups: [],
  aware: false,
  E: 'basic',
  I: 'basic',
  P: 'basic',
  L: 'all',
};
const host = illumos
  .extend({ names: ['cap_sys_module', 'cap_sys_admin', 'cap_bpf'], maxId: 4294967294, maxGroups: 65536 })
  .withZone('all,!cap_sys_module,!sys_resource,!sys_time');
const reopened = (cred) => Credential.from(JSON.parse(JSON.stringify(cred)));

test('data of the wrong shape is EINVAL, and the message names the field', () => {
  for (const [change, message] of [
    [{ uid: 0 }, /uid must be \[real, effective, saved\]/],
    [{ gid: [0, 0] }, /gid must be/],
    [{ uid: [0, '1', 0] }, /a uid must be a whole number/],
    [{ uid: [0, 2 ** 31, 0] }, /to 2147483647/],
    [{ groups: Array(17).fill(1) }, /limit is 16/],
    [{ groups: Array(2) }, /a gid must be/],
    [{ aware: 1 }, /aware must be/],
    [{ L: undefined }, /^L must be/],
    [{ E: 'basic,oops' }, /"oops"/],
  ]) {
    assert.throws(() => Credential.from({ ...ROOT, ...change }), { code: 'EINVAL', message });
  }
  assert.throws(() => Credential.from(null), { code: 'EINVAL' });
});

test('a credential shares nothing with its caller', () => {
  const data = { ...structuredClone(ROOT), groups: [9, 10, 1] };
  const cred = Credential.from(data);
  data.uid[0] = 5;
  cred.toJSON().groups.pop();
  assert.deepEqual(
    [cred.uid, cred.groups, data.groups],
    [
      [0, 0, 0],
      [1, 9, 10],
      [9, 10, 1],
    ],
  );
  assert.ok([cred, cred.uid, cred.gid, cred.groups].every(Object.isFrozen));
});

test('it prints the sets that the process observes', () => {
  assert.match(
    inspect(Credential.from(ROOT)),
    /^Credential\(uid 0\/0\/0, .*unaware\n {2}E: all\n {2}I: basic\n/,
  );
});

test("a Linux host's credential opens again with exactly its privileges", () => {
  const everyName = [...PrivSet.parse('all', { system: host })].join();
  for (const L of ['zone', 'zone,!cap_bpf', 'all', 'basic,cap_bpf', everyName, [...illumos.all].join()]) {
    const cred = Credential.from({ ...ROOT, L, I: 'cap_sys_admin' }, { system: host });
    assert.ok(reopened(cred).limit.equals(cred.limit), L);
    assert.deepEqual(reopened(cred).toJSON(), cred.toJSON());
    assert.deepEqual(Object.keys(cred.toJSON()), Object.keys(ROOT));
    for (const name of host.names) assert.equal(reopened(cred).limit.has(name), cred.limit.has(name), name);
  }
});

test("so it does with ids and groups beyond illumos's limits", () => {
  for (const change of [{ uid: [1, 4294967294, 1] }, { groups: [2 ** 31] }, { groups: Array(17).fill(1) }]) {
    const cred = Credential.from({ ...ROOT, ...change }, { system: host });
    assert.deepEqual(reopened(cred).toJSON(), { ...ROOT, ...change, limits: 'linux' });
  }
});

test('becoming uid 0 takes the whole zone, and no more', () => {
  const user = (E) => Credential.from({ ...ROOT, uid: [5, 5, 5], E }, { system: host });
  assert.deepEqual(user('zone').setuid(0).uid, [0, 0, 0]);
  assert.throws(() => user('zone,!cap_bpf').setuid(0), { code: 'EPERM', message: /needs all privileges/ });
});

test('a refusal names what is lacking', () => {
  const user = Credential.from({ ...ROOT, uid: [5, 5, 5] });
  assert.throws(() => user.setppriv('on', 'Effective', 'basic,sys_time'), {
    message: 'cannot add sys_time to Effective: not in Permitted',
  });
  assert.throws(() => user.setgid(7), { message: /needs proc_setid/ });
});

test("with HP-UX's table the id calls and exec go by its names", () => {
  const cred = (E) => Credential.from({ ...ROOT, uid: [5, 5, 5], E }, { system: hpux });
  assert.deepEqual(cred('basic,chsubjident').setuid(6).exec().uid, [6, 6, 6]);
  assert.throws(() => cred('basic').setuid(6), { code: 'EPERM' });
  assert.throws(() => cred('basic,!exec').exec(), { code: 'EPERM' });
});
