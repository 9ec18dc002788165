import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { Worker } from 'node:worker_threads';
import libc from '../../dist/libc.cjs';
import model from '../../dist/model-layer.cjs';
import { readVectors } from '../vectors/read.mjs';
import { assertInvalid, JUNK, markErrno } from './support.mjs';

const { errno, priv_allocset, priv_getbynum, priv_gettext, priv_set_to_str, priv_str_to_set } = libc;
const set = (text) => priv_str_to_set(text, ',', null);
const short = (members) => priv_set_to_str(members, ',', libc.PRIV_STR_SHORT);
const hostNames = priv_set_to_str(set('all'), ',', libc.PRIV_STR_LIT).split(',');

test('errno is null at first, is kept by a success, and belongs to its thread', async () => {
  assert.equal(errno(), null);
  libc.priv_getbyname('oops');
  libc.priv_getbyname('proc_fork');
  assert.equal(errno(), 'EINVAL');
  const entry = new URL('../../dist/libc.mjs', import.meta.url);
  const source = `import('${entry}').then(({ errno }) => require('node:worker_threads').parentPort.postMessage(errno()))`;
  assert.deepEqual(await once(new Worker(source, { eval: true }), 'message'), [null]);
});

test('every look-up answers as on illumos, but for the numbers that Linux takes', () => {
  const vectors = readVectors('names.jsonl');
  assert.equal(vectors.length, 394);
  for (const { fn, arg, result } of vectors) {
    const call = () => libc[fn](arg);
    if (fn === 'priv_getbynum' && arg >= 85 && arg < hostNames.length) assert.match(call(), /^cap_/);
    else if (result === -1 || result === null) assertInvalid(call, result, `${fn} ${arg}`);
    else assert.equal(call(), result);
  }
});

test("the host's names are those that stored credentials are opened with", () => {
  assert.deepEqual(
    model.LINUX_NAMES.map((_, offset) => priv_getbynum(85 + offset)),
    model.LINUX_NAMES,
  );
});

test('every privilege of illumos has its constant', () => {
  for (const { name } of readVectors('illumos-privileges.json').privileges) {
    assert.equal(libc[`PRIV_${name.toUpperCase()}`], name);
  }
});

test('every specification that the table does not sway parses and prints as on illumos', () => {
  for (const { spec, sep, lit, port, rest } of readVectors('specs.jsonl')) {
    const end = { value: 'stale' };
    const parsed = priv_str_to_set(spec, sep, end);
    assert.deepEqual([parsed === null, end.value], [rest !== undefined, rest ?? null], spec);
    if (parsed && !/all|zone/i.test(spec)) {
      assert.deepEqual(
        [1, 0].map((flag) => priv_set_to_str(parsed, ',', flag)),
        [lit, port],
      );
    }
  }
});

test('an unknown print flag leaves errno alone', () => {
  markErrno();
  assert.deepEqual(
    ['basic', 'none', 'all'].map((text) => priv_set_to_str(set(text), ',', 7)),
    [null, 'none', 'all'],
  );
  assert.equal(errno(), 'EMARK');
});

test('sets change in place', () => {
  const [a, b] = [priv_allocset(), set('sys_time,proc_fork')];
  assert.ok(libc.priv_isemptyset(a));
  assert.deepEqual([libc.priv_addset(a, 'PRIV_SYS_TIME'), libc.priv_addset(a, 'cap_bpf')], [0, 0]);
  libc.priv_intersect(a, b);
  assert.deepEqual([short(a), short(b)], ['cap_bpf,sys_time', 'sys_time']);
  assert.deepEqual(
    [libc.priv_issubset(b, a), libc.priv_issubset(a, b), libc.priv_isequalset(a, b)],
    [true, false, false],
  );
  libc.priv_copyset(a, b);
  libc.priv_inverse(a);
  assert.deepEqual([short(a), short(b)], ['all,!cap_bpf,!sys_time', 'cap_bpf,sys_time']);
  libc.priv_union(b, a);
  assert.ok(libc.priv_isfullset(a) && !libc.priv_isfullset(set(hostNames.join())));
  assert.equal(libc.priv_delset(a, 'sys_time'), 0);
  assert.deepEqual([libc.priv_ismember(a, 'sys_time'), libc.priv_ismember(a, 'Proc_Fork')], [false, true]);
  libc.priv_emptyset(a);
  libc.priv_fillset(b);
  assert.deepEqual([short(a), short(b)], ['none', 'all']);
  libc.priv_basicset(b);
  assert.equal(short(b), 'basic');
});

test('every privilege has a description of its own, in the language of the locale', () => {
  const texts = (variables) => {
    Object.assign(process.env, { LC_ALL: '', LC_MESSAGES: '', LANG: '', ...variables });
    return hostNames.map((name) => priv_gettext(name.toUpperCase()));
  };
  const [english, german] = [texts({}), texts({ LANG: 'de_DE.UTF-8' })];
  assert.equal(new Set([...english, ...german]).size, 2 * hostNames.length);
  for (const text of [...english, ...german]) assert.match(text, /^\p{Lu}.{15,}\.\n$/u);
  assert.doesNotMatch(german.filter((_, index) => !/^cap_\d/.test(hostNames[index])).join(), /neuer ist als/);
  assert.deepEqual(texts({ LC_MESSAGES: 'de', LANG: 'en_US' }), german);
  assert.deepEqual(texts({ LC_ALL: 'C', LC_MESSAGES: 'de_AT' }), english);
  assert.deepEqual(texts({ LANG: 'den_CA' }), english);
  assertInvalid(() => priv_gettext('basic'), null);
});

test('junk in any place is EINVAL and changes no set', () => {
  const basic = set('basic');
  for (const [name, failure, ...good] of [
    ['priv_str_to_set', null, 'basic', ','],
    ['priv_set_to_str', null, basic, ',', 0],
    ['priv_getbyname', -1, 'sys_time'],
    ['priv_getbynum', null, 1],
    ['priv_getsetbyname', -1, 'Limit'],
    ['priv_getsetbynum', null, 1],
    ['priv_gettext', null, 'sys_time'],
    ...['priv_addset', 'priv_delset'].map((fn) => [fn, -1, basic, 'proc_fork']),
    ['priv_ismember', false, basic, 'proc_fork'],
    ...['priv_emptyset', 'priv_basicset', 'priv_fillset', 'priv_inverse'].map((fn) => [fn, undefined, basic]),
    ...['priv_isemptyset', 'priv_isfullset'].map((fn) => [fn, false, basic]),
    ...['priv_union', 'priv_intersect', 'priv_copyset'].map((fn) => [fn, undefined, basic, basic]),
    ...['priv_isequalset', 'priv_issubset'].map((fn) => [fn, false, basic, basic]),
  ]) {
    for (const place of good.keys()) {
      for (const junk of [...JUNK, null])
        assertInvalid(() => libc[name](...good.with(place, junk)), failure, `${name} ${place}`);
    }
  }
  assert.equal(short(basic), 'basic');
  assertInvalid(() => priv_set_to_str(basic, ', ', 0), null);
  assertInvalid(() => priv_str_to_set('basic', ',', 'end'), null);
  assertInvalid(() => priv_str_to_set('oops', ',', Object.freeze({})), null);
});
