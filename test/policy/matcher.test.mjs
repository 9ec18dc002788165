// `decide` and the supervisor's matcher give the answers of the vectors, and the same answers as each other.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { loadTypeScript } from '../../scripts/build/layouts.mjs';
import { CHECKOUT, once, scratch } from '../support/harness.mjs';

const { decide } = loadTypeScript(`${CHECKOUT}src/policy/decide.ts`);
const { encodeEntries } = loadTypeScript(`${CHECKOUT}src/enforce/supervisor/entry-table.ts`);
const ACCESSES = ['file_read', 'file_write', 'proc_exec', 'unix_socket'];

const matcher = once(() => {
  const sources = [
    'supervisor/matcher',
    'supervisor/glob',
    'base/text',
    'base/memory',
    'base/message',
    'base/error-text',
  ];
  const flags = '-std=gnu11 -O1 -iquote native -fsanitize=address,undefined -fno-sanitize-recover=all';
  const program = `${scratch()}/matcher`;
  const files = ['test/policy/matcher.c', ...sources.map((name) => `native/${name}.c`)];
  execFileSync('cc', [...flags.split(' '), ...files, '-o', program], { cwd: CHECKOUT });
  return program;
});

/** An entry is [effect, match, path, more], as test/vectors/README.md describes. */
function policyOf({ entries, confined = ACCESSES, lacking = [] }) {
  return {
    confined: confined.filter((access) => access !== 'unix_socket'),
    confinesSockets: confined.includes('unix_socket'),
    lacking,
    entries: entries.map(([effect, match, path, more = {}], id) => ({
      id,
      effect,
      access: more.access ?? 'file_read',
      object: { match, path, glob: more.glob },
      via: more.spared ? 'spared' : 'rule',
      origin: { rule: { profile: more.default ? 'profile' : undefined } },
    })),
  };
}

function askTypeScript(cases) {
  return cases.flatMap((one) => {
    const policy = policyOf(one);
    return one.asks.map(([path, , access = 'file_read']) => {
      const { allowed, entry } = decide(policy, access, path);
      return `${allowed ? 'allowed' : entry ? 'denied' : 'ungranted'} ${entry?.id ?? -1}`;
    });
  });
}

function askC(cases) {
  const input = cases.flatMap((one) => {
    const table = one.table ?? encodeEntries(policyOf(one), ACCESSES);
    return one.asks.flatMap(([path, , access = 'file_read'], index) => [
      Buffer.from(
        Uint32Array.of(index ? -1 : table.length, path.length + 1, ACCESSES.indexOf(access)).buffer,
      ),
      ...(index ? [] : [table]),
      Buffer.from(`${path}\0`, 'latin1'),
    ]);
  });
  const options = { input: Buffer.concat(input), encoding: 'utf8', env: { ASAN_OPTIONS: 'detect_leaks=0' } };
  return execFileSync(matcher(), { ...options, timeout: 60_000 })
    .trimEnd()
    .split('\n');
}

const vectors = readFileSync(`${CHECKOUT}test/vectors/decisions.jsonl`, 'utf8')
  .trimEnd()
  .split('\n')
  .map((line) => JSON.parse(line));
const NAMES = ['a', 'b', 'ab', 'aab', '.e', 'a*', 'a\\', '\xff'];
const GLOB_NAMES = [...NAMES, '*', '**', '**', '*b', 'a*b', '*a*', '***', 'a\\*', 'a\\\\', '\\a', '*\\', ''];

for (const [name, ask] of Object.entries({ decide: askTypeScript, 'the C matcher': askC })) {
  test(`${name} gives the answers of the vectors`, () => {
    const asks = vectors.flatMap(({ why, asks }) => asks.map(([path, answer]) => ({ why, path, answer })));
    const answers = ask(vectors);
    assert.deepEqual(
      asks.map((one, index) => ({ ...one, answer: answers[index] })),
      asks,
    );
  });

  test(`${name} comes to an end on globs that would make a search go back`, () => {
    const globs = [`${'**/a/'.repeat(40)}b`, `${'*a'.repeat(60)}b`];
    const entries = globs.map((glob) => ['deny', 'glob', '/', { glob }]);
    const [deep, long] = ['/a'.repeat(2000), `/${'a'.repeat(254)}`];
    const asks = [[deep], [`${deep}/b`], [long], [`${long}b`]];
    assert.deepEqual(ask([{ entries, asks }]), ['ungranted -1', 'denied 0', 'ungranted -1', 'denied 1']);
  });
}

test('the C matcher finds the one denial that stands among 10,000 entries', () => {
  const entries = Array.from({ length: 10_000 }, (_, id) =>
    id % 2 ? ['except', 'tree', '/p/a'] : ['deny', 'tree', id === 9998 ? '/p/a/b' : '/p'],
  );
  assert.deepEqual(askC([{ entries, asks: [['/p/a/b'], ['/p/a/c']] }]), ['denied 9998', 'ungranted -1']);
});

test('the C matcher refuses a table that is cut short', () => {
  const whole = encodeEntries(policyOf({ entries: [['grant', 'glob', '/p', { glob: '*' }]] }), ACCESSES);
  const cases = Array.from(whole, (_, index) => ({ table: whole.subarray(0, index + 1), asks: [['/p/a']] }));
  assert.deepEqual(askC(cases), [...Array(whole.length - 1).fill('unsound'), 'allowed 0']);
});

test('both give the same answers for random entries', () => {
  const joined = (names, minLength, maxLength) =>
    fc.array(fc.constantFrom(...names), { minLength, maxLength }).map((list) => list.join('/'));
  const path = (most) => joined([...NAMES, 'a', 'a', 'a', 'b'], 0, most).map((text) => `/${text}`);
  const access = fc.constantFrom('file_read', 'file_read', 'file_read', 'unix_socket');
  const entry = fc.tuple(
    fc.constantFrom('grant', 'deny', 'except'),
    fc.constantFrom('exact', 'tree', 'prefix', 'glob', 'glob'),
    path(2),
    fc.record({ glob: joined(GLOB_NAMES, 1, 4), default: fc.boolean(), spared: fc.boolean(), access }),
  );
  const entries = fc.array(entry, { minLength: 4, maxLength: 24, size: 'max' });
  const asks = fc.array(fc.tuple(path(5), fc.constant(), access), { minLength: 20, maxLength: 20 });
  const cases = fc.sample(fc.record({ entries, asks }), { seed: 1, numRuns: 1000 });
  const [expected, found] = [askTypeScript(cases), askC(cases)];
  const wrong = expected.findIndex((answer, index) => answer !== found[index]);
  assert.equal(
    wrong,
    -1,
    JSON.stringify([wrong % 20, expected[wrong], found[wrong], cases[Math.floor(wrong / 20)]]),
  );
  for (const kind of ['allowed', 'denied', 'ungranted'])
    assert.ok(expected.filter((answer) => answer.startsWith(kind)).length > 1000, kind);
});
