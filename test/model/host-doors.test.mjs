// Bad hosts and items, through every way in. Nothing runs, and nothing changes.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { ppriv, runModule, scratch } from '../support/harness.mjs';
import { KINDS, NAME_IN_DENIAL } from './bad-hosts.mjs';

const ruleOf = (sign, [object, ...parts]) => ({ text: `${sign}{net_access}:${object}`, object, sign, parts });
const CASES = [
  ...KINDS.map((kind) => ruleOf('', kind)),
  ruleOf('!', NAME_IN_DENIAL),
  { text: '@lopback', parts: ['unknown item "@lopback"', 'did you mean @loopback?'] },
];

function assertHas(message, parts) {
  for (const part of parts) assert.ok(message.includes(part), `${message}\nlacks: ${part}`);
  assert.doesNotMatch(message, /hunter2/);
}

describe('the command refuses', { concurrency: 2 }, () => {
  for (const { text, parts } of CASES) {
    test(text, async () => {
      const cwd = scratch();
      writeFileSync(`${cwd}/p.priv`, `basic\r\n\r\n${text}\r\n`);
      const place = `p.priv:3:${text.indexOf(':') + 2}`;
      for (const [options, more] of [
        [['-r', text], []],
        [['--best-effort', '--policy', 'p.priv'], [place]],
      ]) {
        const { status, stdout, stderr } = await ppriv(['-e', ...options, 'echo', 'ran'], { cwd });
        assert.notEqual(status, 0);
        assert.equal(stdout, '');
        assertHas(stderr, [...parts, ...more]);
      }
    });
  }
});

test('restrict, confine and explain refuse, with allow and deny too', async () => {
  const { stdout, stderr } = await runModule(`
    import { readFileSync } from 'node:fs';
    import { confine, explain, restrict } from 'ppriv';
    const doors = [restrict, explain, (spec, options) => confine(spec, 'true', [], options)];
    const errors = ${JSON.stringify(CASES)}.map(({ text, object, sign }) => {
      const lists = object ? [['basic', { [sign ? 'deny' : 'allow']: { net_access: [object] } }]] : [];
      return [['basic,' + text, { bestEffort: true }], ...lists].flatMap((args) => doors.map((door) => {
        try { door(...args); } catch ({ code, message }) { return code + ' ' + message; }
        return 'accepted';
      }));
    });
    console.log(JSON.stringify([errors, readFileSync('/proc/self/status', 'utf8')]));`);
  assert.equal(stderr, '');
  const [errors, status] = JSON.parse(stdout);
  for (const [index, { parts }] of CASES.entries())
    for (const error of errors[index]) assertHas(error, ['EINVAL ', ...parts]);
  assert.match(status, /NoNewPrivs:\s0/);
});

test('restrict cannot hold what needs a supervisor, and points to the command and confine', async () => {
  const forms = [
    '{net_access}:api.example:443/tcp',
    '!{net_access}:192.0.2.0/24:*/tcp',
    '{unix_socket}:/run/*',
    '@loopback',
    '{file_write}:./*,@strict-write',
  ];
  const { stdout } = await runModule(`
    import { explain, restrict } from 'ppriv';
    console.log(JSON.stringify(${JSON.stringify(forms)}.map((form) => {
      try { restrict('basic,' + form); } catch ({ code, message }) {
        return { code, message, row: explain('basic,' + form).rules.at(-1) };
      }
    })));`);
  for (const [index, { code, message, row }] of JSON.parse(stdout).entries()) {
    assert.deepEqual([code, row.grade, row.rule], ['ENOTSUP', 'unavailable', forms[index].split(',').at(-1)]);
    for (const text of [message, row.note]) assert.match(text, /the ppriv command or confine\(\)/);
  }
});
