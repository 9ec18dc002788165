import { describe, test } from 'node:test';
import { ORDINARY, ROOT, USERS } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

function junkChangesNothing({ assert, libc, ppriv, kernelStatus }) {
  const state = () => [ppriv.current().toJSON(), kernelStatus()];
  const before = state();
  const set = libc.priv_str_to_set('proc_fork', ',');
  for (const [name, ...good] of [
    ['priv_set', 'off', 'Permitted', 'proc_fork', 'proc_exec'],
    ['priv_set', 'off', null, 'proc_fork'],
    ['setppriv', 'off', 'Permitted', set],
    ['getppriv', 'Limit', set],
    ['getpflags', 2],
    ['setpflags', 2, 1],
    ...['setuid', 'seteuid', 'setgid', 'setegid'].map((name) => [name, 1]),
    ...['setreuid', 'setregid'].map((name) => [name, 1, 1]),
    ['setgroups', 1, [1]],
    ['getgroups', 99, []],
  ]) {
    for (const place of good.keys()) {
      for (const junk of [undefined, {}, 'all', '1', Symbol(), 1n, 0.5, -2, true]) {
        assert.deepEqual(
          [libc[name](...good.with(place, junk)), libc.errno()],
          [-1, 'EINVAL'],
          `${name} ${place}`,
        );
      }
    }
  }
  for (const id of [-1, 2 ** 32 - 1, 2 ** 32])
    assert.deepEqual([libc.setuid(id), libc.setgroups(1, [id])], [-1, -1]);
  assert.deepEqual(state(), before);
}

function allSetsStopsAtTheFirstFailure({ assert, libc, ppriv }) {
  const holders = () =>
    ['effective', 'inheritable', 'permitted', 'limit'].map((set) => ppriv.current()[set].has('sys_time'));
  assert.equal(libc.priv_set('off', 'Effective', 'sys_time'), 0);
  assert.equal(libc.priv_set('off', 'Limit', 'sys_time'), 0);
  assert.deepEqual(holders(), [false, false, true, false]);
  assert.deepEqual([libc.priv_set('on', null, 'sys_time', null), libc.errno()], [-1, 'EPERM']);
  assert.deepEqual(holders(), [true, true, true, false]);
  assert.equal(libc.priv_set('off', null, 'sys_time'), 0);
  assert.deepEqual(holders(), [false, false, false, false]);
}

function gettersTellWhatSettersDid({ assert, libc }) {
  const groups = Array.from({ length: 40 }, (_, index) => 3_000_000_000 - index);
  assert.deepEqual(
    [libc.setgroups(39, groups), libc.setregid(5, 6), libc.setreuid(7, 4294967294)],
    [0, 0, 0],
  );
  assert.deepEqual([libc.getgid(), libc.getegid(), libc.getuid(), libc.geteuid()], [5, 6, 7, 4294967294]);
  const list = [];
  assert.deepEqual(
    [libc.getgroups(0, null), libc.getgroups(38, list), libc.getgroups(64, list)],
    [39, -1, 39],
  );
  assert.deepEqual(list, groups.slice(0, 39).reverse());
}

function theCredentialOpensAgain({ assert, libc, ppriv }) {
  const check = () => {
    const live = ppriv.current();
    const reopened = ppriv.Credential.from(JSON.parse(JSON.stringify(live)));
    assert.deepEqual(reopened.toJSON(), live.toJSON());
    for (const set of ['effective', 'inheritable', 'permitted', 'limit'])
      assert.ok(reopened[set].equals(live[set]), set);
  };
  check();
  assert.equal(libc.priv_set('off', null, 'cap_bpf', 'proc_exec'), 0);
  check();
}

function aPrivilegeNotHeldLeavesErrnoAlone({ assert, libc }) {
  assert.deepEqual(
    [libc.priv_ineffect('proc_fork'), libc.priv_ineffect('sys_time'), libc.errno()],
    [true, false, null],
  );
  assert.deepEqual([libc.priv_ineffect('basic'), libc.errno()], [false, 'EINVAL']);
  assert.deepEqual([libc.setuid(0), libc.errno()], [-1, 'EPERM']);
}

function rulesGoWithTheirPrivilege({ assert, fs, libc, outcome, ppriv }) {
  const write = () => outcome(() => fs.writeFileSync(`${process.env.HOME}/file`, ''));
  ppriv.restrict('basic,{file_write}:~/*');
  // This one fails at Effective, so it never reaches Permitted.
  assert.deepEqual([libc.priv_set('set', null, 'sys_time'), write()], [-1, 'ok']);
  assert.deepEqual([libc.priv_set('off', 'Permitted', 'file_write'), write()], [0, 'EACCES']);
}

async function onlyANamedRemovalWarns({ assert, libc, warnings }) {
  assert.equal(libc.priv_set('off', 'Effective', 'sys_mount'), 0);
  assert.match((await warnings()).join(), /^taking away sys_mount has no effect.*cap_sys_admin/);
  assert.equal(libc.setppriv('set', 'Permitted', libc.priv_str_to_set('basic,net_privaddr', ',')), 0);
  assert.deepEqual(await warnings(), []);
}

function effectiveStaysWithinPermitted({ assert, libc, ppriv, kernelStatus }) {
  const state = () => [ppriv.current().toJSON(), kernelStatus()];
  const setAware = (value) => libc.setpflags(libc.PRIV_AWARE, value);
  assert.deepEqual([setAware(1), libc.seteuid(60002), setAware(0)], [0, 0, 0]);
  const before = state();
  assert.deepEqual([libc.setuid(65534), libc.errno()], [-1, 'ENOTSUP']);
  assert.deepEqual(state(), before);
  assert.deepEqual([setAware(1), libc.setuid(65534)], [0, 0]);
  assert.equal(kernelStatus().Uid, '65534\t65534\t65534\t65534');
}

describe('libc on the running process', TOGETHER, () => {
  for (const [title, users, subject] of [
    ['junk in any place is EINVAL and changes nothing', USERS, junkChangesNothing],
    ['PRIV_ALLSETS stops at the first failure and undoes nothing', [ROOT], allSetsStopsAtTheFirstFailure],
    ["the getters tell what the setters did, up to Linux's limits", [ROOT], gettersTellWhatSettersDid],
    ['the JSON of current() opens again with the same privileges', USERS, theCredentialOpensAgain],
    ['priv_ineffect sets errno only for a bad name', [ORDINARY], aPrivilegeNotHeldLeavesErrnoAlone],
    ['what only a rule grants leaves with Permitted', USERS, rulesGoWithTheirPrivilege],
    ['a removal without effect warns only if it was asked for by name', [ROOT], onlyANamedRemovalWarns],
    ['Effective beyond Permitted is ENOTSUP, and awareness mends it', [ROOT], effectiveStaysWithinPermitted],
  ]) {
    for (const user of users)
      test(`${title}: ${user.name}`, { skip: user.skip }, () => inProcess(subject, { user }));
  }
});
