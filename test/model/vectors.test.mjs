import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Credential, hpux, illumos, PrivSet } from '../../dist/model.mjs';
import { readVectors } from '../vectors/read.mjs';

const table = readVectors('illumos-privileges.json');
const namesWhere = (wanted) => table.privileges.filter(wanted).map(({ name }) => name);

test('the illumos table has its names in number order, and their marks', () => {
  assert.deepEqual([...PrivSet.parse('all')], namesWhere(Boolean));
  assert.deepEqual(
    [...PrivSet.parse('basic')],
    namesWhere(({ basic }) => basic),
  );
  assert.deepEqual(
    [...illumos.unsafe],
    namesWhere(({ unsafe }) => unsafe),
  );
  assert.equal(illumos.all.bits, 2n ** BigInt(table.setBits) - 1n);
});

test('the HP-UX table has its names and compounds', () => {
  const { names, compounds } = readVectors('hpux-privileges.json');
  for (const [word, members] of Object.entries({ all: names, ...compounds })) {
    assert.deepEqual([...PrivSet.parse(word, { system: hpux })], members);
  }
});

test('every specification parses and prints as on illumos', () => {
  const zones = { global: illumos, default: illumos.withZone(table.defaultZone.join()) };
  const vectors = readVectors('specs.jsonl');
  assert.equal(vectors.length, 600);
  for (const { zone, spec, sep, lit, port, short, rest } of vectors) {
    const parse = () => PrivSet.parse(spec, { system: zones[zone], separators: sep });
    if (rest !== undefined) assert.throws(parse, { name: 'PrivError', code: 'EINVAL', rest }, spec);
    else
      assert.deepEqual(
        ['literal', 'portable', 'short'].map((style) => parse().format(style)),
        [lit, port, short],
        spec,
      );
  }
});

/** The steps that a vector's call stands for. */
function stepsOf([name, ...args]) {
  if (name === 'setpflags') return [['setAware', [false, true][args[1]] ?? args[1]]];
  if (name !== 'priv_set') return [[name, ...args]];
  const [op, which, names] = args;
  return (which === 'all' ? table.sets : [which]).map((set) => ['setppriv', op, set, names.join()]);
}

/** The vectors list a set's items in any order. */
function inShortForm(state) {
  const short = (value) => (typeof value === 'string' ? PrivSet.parse(value).format('short') : value);
  return Object.fromEntries(Object.entries(state).map(([key, value]) => [key, short(value)]));
}

test('every credential moves as on illumos', () => {
  const vectors = readVectors('credential-transitions.jsonl');
  assert.equal(vectors.length, 1182);
  for (const vector of vectors) {
    const told = JSON.stringify(vector);
    let cred = Credential.from(vector.before);
    let errno;
    assert.deepEqual(cred.toJSON(), inShortForm(vector.before), told);
    try {
      for (const [method, ...args] of stepsOf(vector.call)) cred = cred[method](...args);
    } catch (error) {
      errno = error.code ?? error;
    }
    assert.equal(errno, vector.errno, told);
    const observed = vector.after && {
      observedE: cred.effective.format('short'),
      observedP: cred.permitted.format('short'),
    };
    assert.deepEqual({ ...cred.toJSON(), ...observed }, inShortForm(vector.after ?? vector.before), told);
  }
});
