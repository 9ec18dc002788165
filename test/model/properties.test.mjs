// biome-ignore-all lint/suspicious/noTemplateCurlyInString: policies have variables of that form
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Credential, hpux, illumos, PrivError, PrivSet, parseSpec } from '../../dist/model.mjs';
import layer from '../../dist/model-layer.cjs';

const { formatRule, readPolicy } = layer;
const check = (numRuns, ...parts) => fc.assert(fc.property(...parts), { seed: 1003, numRuns });
const oneOf = (...values) => fc.constantFrom(...values);
const asPolicy = (bytes) => readPolicy(bytes, { file: 'p', variables: { A: 'x,*' } });

function setsOf(system, names = system.names) {
  const item = fc.tuple(oneOf('', '!'), oneOf(...names)).map((parts) => parts.join(''));
  return fc
    .tuple(oneOf('none', 'basic', 'all'), fc.array(item, { size: 'medium' }))
    .map((parts) => PrivSet.parse(parts.flat().join(), { system }));
}

test('every printed form parses back to the same members', () => {
  for (const system of [
    illumos,
    illumos.withZone('all,!sys_time,!cpc_cpu'),
    illumos.allocate('later'),
    hpux,
  ]) {
    check(
      150,
      setsOf(system),
      oneOf('portable', 'literal', 'short'),
      oneOf(',', ' ', ':'),
      (set, style, separators) => {
        assert.deepEqual([...PrivSet.parse(set.format(style, separators), { system, separators })], [...set]);
        assert.ok(PrivSet.parse(`${set}`, { system }).equals(set));
      },
    );
  }
});

test('the portable form gains a basic privilege that is allocated later, and the literal one does not', () => {
  const system = illumos.allocate('later', { basic: true });
  check(200, setsOf(illumos), (set) => {
    assert.deepEqual([...PrivSet.parse(set.format('portable'), { system })], [...set, 'later']);
    assert.deepEqual([...PrivSet.parse(set.format('literal'), { system })], [...set]);
  });
});

test('set algebra agrees with lists of names', () => {
  check(100, setsOf(illumos), setsOf(illumos), (a, b) => {
    const where = (wanted) => illumos.names.filter((name) => wanted(a.has(name), b.has(name)));
    assert.deepEqual(
      [...a.union(b)],
      where((x, y) => x || y),
    );
    assert.deepEqual(
      [...a.intersection(b)],
      where((x, y) => x && y),
    );
    assert.deepEqual(
      [...a.difference(b)],
      where((x, y) => x && !y),
    );
    assert.equal(a.isSubsetOf(b), a.union(b).equals(b));
  });
});

test('Limit never grows, and no call changes the credential that it is made on', () => {
  const set = setsOf(illumos, ['proc_setid', 'proc_exec', 'proc_audit', 'sys_time']);
  const ids = fc.array(oneOf(0, 1, 2), { minLength: 3, maxLength: 3 });
  const id = oneOf(-2, -1, 0, 1, 2, 3);
  const call = fc.oneof(
    fc.tuple(
      oneOf('setppriv'),
      oneOf('on', 'off', 'set'),
      oneOf('Effective', 'Inheritable', 'Permitted', 'Limit'),
      set,
    ),
    fc.tuple(oneOf('setuid', 'seteuid', 'setreuid', 'setgid', 'setegid', 'setregid'), id, id),
    fc.tuple(oneOf('setgroups'), fc.array(id)),
    fc.tuple(oneOf('setAware'), fc.boolean()),
    fc.tuple(oneOf('exec'), fc.record({ setuid: fc.option(id), setgid: fc.option(id) })),
  );
  const start = fc.record({ uid: ids, gid: ids, aware: fc.boolean(), E: set, I: set, P: set, L: set });
  check(200, start, fc.array(call), (data, calls) => {
    let cred = Credential.from(data);
    for (const [method, ...args] of calls) {
      const before = cred;
      const text = JSON.stringify(before);
      try {
        cred = before[method](...args);
      } catch (error) {
        assert.ok(error instanceof PrivError, error);
      }
      assert.equal(JSON.stringify(before), text);
      assert.ok(cred.limit.isSubsetOf(before.limit));
    }
  });
});

const syntax = oneOf(...',*\\#$~?{}:!/.- \t\r\n\u00a0\ufeffa', '${A}', '$A', '80', '/tcp', '/*');

test('any path, quoted and parsed, comes back as itself', () => {
  const path = fc
    .oneof(
      fc.string({ unit: syntax, maxLength: 4 }),
      fc.string({ unit: syntax }),
      fc.string({ unit: 'binary' }),
    )
    .filter((text) => text !== '' && !text.includes('\0'));
  const object = fc
    .record({ path, match: oneOf('exact', 'tree', 'prefix'), home: fc.boolean(), optional: fc.boolean() })
    .filter(({ path, match }) => !(match === 'prefix' && path.endsWith('/')))
    .map((parts) => ({ ...parts, kind: 'path', path: parts.home ? `/${parts.path}` : parts.path }));
  const rule = fc.record(
    { deny: fc.boolean(), privileges: oneOf('all', ['file_read', 'file_write']), object },
    { noNullPrototype: true },
  );
  check(3000, rule, oneOf('\n', '\r\n', ',', ' # note\n'), (wanted, between) => {
    const text = formatRule(wanted);
    assert.deepEqual(parseSpec(`${text},${text}`).rules, [wanted, wanted]);
    const { rules } = asPolicy(Buffer.from(text + between + text));
    assert.deepEqual(
      rules.map(({ origin: _, written: __, heading: ___, ...rest }) => rest),
      [wanted, wanted],
    );
  });
});

test('the parsers answer any text with a result or a short, printable PrivError', () => {
  const unit = fc.oneof(
    syntax,
    oneOf('{file_read}:', '{net_access}:', '{zone}:', 'basic', '\0', '\x1b', '\ud800'),
  );
  const answers = (parse) => (input) => {
    try {
      assert.ok(parse(input));
    } catch (error) {
      assert.ok(error instanceof PrivError, error);
      assert.match(error.message, /^\P{Cc}{10,600}$/u);
    }
  };
  for (const parse of [parseSpec, PrivSet.parse, (text) => asPolicy(Buffer.from(text))]) {
    check(1500, fc.string({ unit }), answers(parse));
  }
  check(500, fc.uint8Array(), answers(asPolicy));
});
