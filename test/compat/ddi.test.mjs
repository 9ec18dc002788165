import assert from 'node:assert/strict';
import { test } from 'node:test';
import ddi from '../../dist/ddi.cjs';
import libc from '../../dist/libc.cjs';
import { USERS } from '../support/harness.mjs';
import { inProcess } from '../support/subject.mjs';
import { readVectors } from '../vectors/read.mjs';
import { assertInvalid, JUNK } from './support.mjs';

function fieldsOf(cr) {
  assert.equal(ddi.crgetngroups(cr), ddi.crgetgroups(cr).length);
  return {
    uid: [ddi.crgetruid(cr), ddi.crgetuid(cr), ddi.crgetsuid(cr)],
    gid: [ddi.crgetrgid(cr), ddi.crgetgid(cr), ddi.crgetsgid(cr)],
    groups: ddi.crgetgroups(cr),
  };
}

test('every setter does what it does on illumos', () => {
  const vectors = readVectors('ddi-setters.jsonl');
  assert.equal(vectors.length, 73);
  for (const { before, call, result, after } of vectors) {
    const cr = ddi.crget();
    ddi.crsetresuid(cr, ...before.uid);
    ddi.crsetresgid(cr, ...before.gid);
    ddi.crsetgroups(cr, before.groups.length, before.groups);
    const [name, ...args] = call;
    const returned = ddi[name](cr, ...(name === 'crsetgroups' ? [args[0].length] : []), ...args);
    assert.deepEqual([returned, fieldsOf(cr)], [result, after], JSON.stringify(call));
  }
});

test("the process's credential is shared, and a copy of it is not", () => {
  const shared = ddi.ddi_get_cred();
  const before = fieldsOf(shared);
  assert.deepEqual(before.uid.slice(0, 2), [process.getuid(), process.geteuid()]);
  for (const name of ['crsetresuid', 'crsetresgid', 'crsetugid', 'crsetgroups']) {
    assert.throws(() => ddi[name](shared, 0, 0, 0), { name: 'PrivError', message: /crdup/ });
  }
  const copy = ddi.crdup(shared);
  assert.deepEqual([ddi.crsetugid(copy, 7, 8), ddi.crsetgroups(copy, 2, Uint32Array.of(3, 2, 1))], [0, 0]);
  ddi.crgetgroups(copy).pop();
  assert.deepEqual(fieldsOf(copy), { uid: [7, 7, 7], gid: [8, 8, 8], groups: [2, 3] });
  assert.deepEqual([fieldsOf(shared), ddi.crgetzoneid(copy)], [before, ddi.crgetzoneid(shared)]);
});

test('junk is EINVAL and changes nothing', () => {
  const cr = ddi.crget();
  for (const junk of [...JUNK, null, '1']) {
    assertInvalid(() => ddi.crgetuid(junk), -1);
    assertInvalid(() => ddi.crgetgroups(junk), null);
    assertInvalid(() => ddi.crdup(junk), null);
    assertInvalid(() => ddi.crsetugid(junk, 1, 1), -1);
    assertInvalid(() => ddi.crsetugid(cr, 1, junk), -1);
    assertInvalid(() => ddi.crsetresgid(cr, 1, 1, junk), -1);
    assertInvalid(() => ddi.crsetgroups(cr, junk, [1]), -1);
    assertInvalid(() => ddi.crsetgroups(cr, 1, junk), -1);
    assertInvalid(() => ddi.crsetgroups(cr, 2, [1, junk]), -1);
  }
  assert.deepEqual(fieldsOf(cr), { uid: [0, 0, 0], gid: [0, 0, 0], groups: [] });
});

test("libc's look-ups find an allocated privilege, and older sets still serve", () => {
  const [all, basic] = ['all', 'basic'].map((text) => libc.priv_str_to_set(text, ','));
  assertInvalid(() => ddi.priv_getbyname('my_driver', 0), -1);
  for (const name of ['', 'all', 'a b', 'a'.repeat(33), null])
    assertInvalid(() => ddi.priv_getbyname(name, ddi.PRIV_ALLOC), -1);
  const number = ddi.priv_getbyname('PRIV_My_Driver', ddi.PRIV_ALLOC);
  assert.deepEqual([libc.priv_getbynum(number), libc.priv_getbynum(number + 1)], ['my_driver', null]);
  assert.deepEqual(
    [libc.priv_getbyname('my_driver'), ddi.priv_getbyname('my_driver', ddi.PRIV_ALLOC)],
    [number, number],
  );
  assert.deepEqual(
    [all, basic].map((set) => libc.priv_ismember(set, 'my_driver')),
    [true, false],
  );
  libc.priv_addset(basic, 'my_driver');
  assert.equal(libc.priv_set_to_str(basic, ',', libc.PRIV_STR_PORT), 'basic,my_driver');
});

for (const user of USERS) {
  test(`an allocated privilege is held with the rest of "all", and cannot be moved alone: ${user.name}`, {
    skip: user.skip,
  }, async () => {
    const outcomes = await inProcess(
      ({ libc, require }) => {
        require('ppriv/ddi').priv_getbyname('mine', 1);
        const call = (...args) => (libc.priv_set(...args) === 0 ? 'ok' : libc.errno());
        return [
          libc.priv_ineffect('mine'),
          call('off', 'Limit', 'mine'),
          call('off', 'Effective', 'sys_time'),
          call('on', 'Inheritable', 'mine'),
        ];
      },
      { user },
    );
    assert.deepEqual(
      outcomes,
      user.uid === 0 ? [true, 'ENOTSUP', 'ok', 'ENOTSUP'] : [false, 'ENOTSUP', 'ok', 'EPERM'],
    );
  });
}

test('drv_priv grants a new credential sys_devices while its effective uid is 0', () => {
  const cr = ddi.crget();
  const after = (...uids) => [ddi.crsetresuid(cr, ...uids), ddi.drv_priv(cr)];
  assert.deepEqual([...after(7, 0, 7), ...after(0, 7, 0), ...after(7, 0, 7)], [0, 0, 0, 1, 0, 0]);
  for (const junk of [...JUNK, null]) assertInvalid(() => ddi.drv_priv(junk), -1);
});

for (const user of USERS) {
  test(`drv_priv follows the process's privilege, not its uid: ${user.name}`, {
    skip: user.skip,
  }, async () => {
    const answers = await inProcess(
      ({ libc, require }) => {
        const { crdup, ddi_get_cred, drv_priv } = require('ppriv/ddi');
        const first = ddi_get_cred();
        const after = () => drv_priv(crdup(ddi_get_cred()));
        return [
          after(libc.priv_set('off', 'Effective', 'sys_devices')),
          after(libc.priv_set('on', 'Effective', 'sys_devices'), libc.setuid(7)),
          drv_priv(first),
        ];
      },
      { user },
    );
    assert.deepEqual(answers, user.uid === 0 ? [1, 0, 0] : [1, 1, 1]);
  });
}
