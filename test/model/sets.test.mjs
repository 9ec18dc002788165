import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { hpux, illumos, PrivError, PrivSet } from '../../dist/model.mjs';

const EINVAL = { name: 'PrivError', code: 'EINVAL' };
const parse = (text, system) => PrivSet.parse(text, { system });
const everyName = [...parse('all')].join();

test('the model runs with none of Node around it', () => {
  const module = {};
  runInNewContext(readFileSync(new URL('../../dist/model-layer.cjs', import.meta.url), 'utf8'), { module });
  assert.equal(module.exports.parseSpec('basic,{file_read}:/a').set.format('short'), 'basic,!file_read');
});

test('a bad item gets its position and a mend', () => {
  for (const [text, message] of [
    ['basic,net_acess', 'unknown privilege "net_acess" at position 7: did you mean net_access?'],
    ['basic,!PRIV_PROC_FROK,x', /"!PRIV_PROC_FROK" at position 7: did you mean proc_fork\?$/],
    ['baisc', /did you mean basic\?$/],
    ['privaddr', /did you mean net_privaddr\?$/],
    ['qqqqqq', /at position 1$/],
    ['all,!basic', /basic is a keyword/],
    ['basic, sys_time', /blanks are not skipped/],
    ['basic sys_time', /put a comma/],
    ['basic,{file_read,file_write}:/a', /takes no rules/],
    ['cap_sys_admin', /current\(\)\.system/],
    ['\x1b[2J\u202e', /"\\x1b\[2J\\u202e"/],
    ['x'.repeat(1e6), /^.{50,150}$/],
  ]) {
    assert.throws(() => parse(text), { ...EINVAL, message });
  }
});

test('a wrong type is EINVAL', () => {
  const set = parse('basic');
  for (const call of [
    () => parse(undefined),
    () => parse('basic', {}),
    () => PrivSet.parse('basic', null),
    () => PrivSet.parse('basic', { separators: 1 }),
    () => set.format('long'),
    () => set.format('short', ''),
    () => set.has(Symbol()),
    () => set.has('net_acess'),
    () => set.union('basic'),
    () => illumos.withZone(3),
  ]) {
    assert.throws(call, (error) => error instanceof PrivError && error.code === 'EINVAL', `${call}`);
  }
});

test('the separator decides the negation mark, and NUL ends the text', () => {
  const set = parse('basic,!proc_exec,sys_time');
  assert.equal(set.format('short', ' '), 'basic !proc_exec sys_time');
  assert.equal(set.format('short', '!'), 'basic!-proc_exec!sys_time');
  assert.equal(set.format('short', '\0'), 'basic');
});

test('a set is immutable, iterates in number order and prints readably', () => {
  const set = parse('proc_priocntl,proc_prioup');
  assert.deepEqual([set.size, ...set], [2, 'proc_prioup', 'proc_priocntl']);
  assert.ok(Object.isFrozen(set));
  assert.equal(inspect(set), 'PrivSet(proc_priocntl,proc_prioup)');
  assert.equal(JSON.stringify({ set }), `{"set":"${set}"}`);
});

test('only `all` has the unnamed bits, and so the privileges that come later', () => {
  const wider = illumos.extend({ names: Array.from({ length: 19 }, (_, n) => `cap_${n}`) });
  assert.equal(parse(everyName).format('short'), 'all');
  assert.ok(!parse(everyName).equals(parse('all')));
  assert.equal(wider.adopt(parse(everyName)).size, 85);
  assert.equal(wider.adopt(parse(`${parse(everyName)}`)).size, 85);
  assert.equal(wider.adopt(parse('all,!sys_time')).format('short'), 'all,!sys_time');
  assert.equal(parse('all').has('cap_bpf'), true);
  assert.equal(parse(everyName).has('cap_bpf'), false);
  assert.throws(() => parse('all', wider).has('cap_bpf'), EINVAL);
});

test('allocation goes on past the width of a set', () => {
  let system = illumos;
  for (let count = 86; count <= 130; count++) {
    system = system.allocate(`PRIV_Extra_${count}`);
    assert.equal([...parse('zone', system)].at(-1), `extra_${count}`);
    assert.ok(parse('all', system).equals(parse('all')));
    assert.ok(!parse([...parse('all', system)].join(), system).equals(parse('all')));
  }
  assert.equal(parse('all').size, 85);
});

test('allocation refuses a name that is taken or could not be parsed', () => {
  for (const name of [
    'proc_fork',
    'PRIV_SYS_TIME',
    'basic',
    'Zone',
    '',
    'a,b',
    '!a',
    'é',
    'priv_priv_a',
    'a'.repeat(33),
    7,
  ]) {
    assert.throws(() => illumos.allocate(name), EINVAL, `${name}`);
  }
});

test('relatives mix, whatever their zone', () => {
  const zoned = illumos.withZone('basic,sys_time');
  const [a, b] = [illumos.allocate('a'), illumos.allocate('b')];
  assert.equal(parse('zone', zoned).union(parse('basic')).format('short'), 'zone');
  assert.equal(parse('basic').union(parse('zone', zoned)).format('short'), 'basic,sys_time');
  assert.equal(parse('basic').union(parse('a', a)).format('short'), 'basic,a');
  assert.equal(parse('all').difference(parse('a', a)).format('short'), 'all,!a');
  assert.equal(parse('sys_time', a).union(parse('b', b)).format('short'), 'b,sys_time');
  assert.ok(parse('a', a.allocate('b')).equals(parse('a', b.allocate('a'))));
  assert.equal(parse('zone', zoned.allocate('a')).has('a'), false);
});

test('sets that mean different things by one number do not mix', () => {
  const [a, b] = [illumos.allocate('a'), illumos.allocate('b')];
  assert.throws(() => parse('a', a).equals(parse('b', b)), EINVAL);
  assert.throws(() => illumos.adopt(parse('all,!a', a)), EINVAL);
  for (const method of ['union', 'intersection', 'difference', 'isSubsetOf', 'equals']) {
    assert.throws(() => parse('none')[method](parse('none', hpux)), EINVAL);
  }
});
