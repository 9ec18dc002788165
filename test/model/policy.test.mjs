// biome-ignore-all lint/suspicious/noTemplateCurlyInString: policies have variables of that form
import assert from 'node:assert/strict';
import { test } from 'node:test';
import layer from '../../dist/model-layer.cjs';

const { readPolicy, MAX_POLICY_BYTES } = layer;
const variables = {
  OUT: '/srv/out',
  EMPTY: '',
  PORT: '8080',
  RANGE: '1-65535',
  SLY: '~/a,all #\\$OUT/*',
  LONG: 'x'.repeat(3000),
};
const read = (content) => readPolicy(Buffer.from(content), { file: 'p.priv', variables });
const POLICY =
  '# Größe, {all}:/*\nbasic, !proc_exec # why\n\n  {file_write}:$OUT/ü😀#1/*\t# out\n{zone}:/a\\\nb\n';

test('comments, line breaks and variables', () => {
  const { set, rules } = read(POLICY);
  assert.equal(`${set}`, 'basic,!file_write,!proc_exec');
  assert.deepEqual(
    rules.map(({ object, origin }) => [object.path, object.match, origin]),
    [
      ['/srv/out/ü😀#1', 'tree', 'p.priv:4:3'],
      ['/a\nb', 'exact', 'p.priv:5:1'],
    ],
  );
});

test('every encoding and line ending means the same', () => {
  const encoders = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, 'utf16le'),
    (text) => Buffer.from(text, 'utf16le').swap16(),
  ];
  for (const encode of encoders) {
    for (const mark of ['', '\ufeff']) {
      for (const ending of ['\n', '\r\n']) {
        assert.deepEqual(read(encode(mark + POLICY.replaceAll('\n', ending))), read(POLICY));
      }
    }
  }
  assert.deepEqual(read('# a\rbasic\r{zone}:/a\r'), read('# a\nbasic\n{zone}:/a\n'));
});

test('CRLF means what LF does beside any syntax, a backslash and a # too', () => {
  const outcome = (text) => {
    try {
      return read(`{zone}:/a${text}`);
    } catch (error) {
      return error.message;
    }
  };
  assert.equal(outcome('\\\r\n#b').rules[0].object.path, '/a\n#b');
  let texts = [''];
  for (let length = 1; length <= 4; length++) {
    texts = texts.flatMap((text) => [...'\\\n# b,*$'].map((character) => text + character));
    for (const text of texts.filter((each) => each.includes('\n')))
      assert.deepEqual(outcome(text.replaceAll('\n', '\r\n')), outcome(text), JSON.stringify(text));
  }
});

test("a variable's value is never syntax", () => {
  const { set, rules } = read('{file_read}:${SLY}\n{net_access}:$PORT/tcp\n{zone}:\\$OUT');
  assert.equal(set.size, 0);
  assert.deepEqual(rules[0].object, {
    kind: 'path',
    path: variables.SLY,
    match: 'exact',
    home: false,
    optional: false,
  });
  assert.deepEqual([rules[1].object.first, rules[2].object.path], [8080, '$OUT']);
});

test('each fault has its own message, with the file, line and column', () => {
  for (const [content, message] of [
    ['basic\r\n  net_acess', 'p.priv:2:3: unknown privilege "net_acess": did you mean net_access?'],
    ['{zone}:/😀,oops', /^p.priv:1:11: unknown/],
    ['basic\n{file_read}:/a/$NOPE', 'p.priv:2:16: the variable "NOPE" is not set'],
    ['{file_read}:$constructor', /is not set/],
    ['{file_read}:${EMPTY}/*', 'p.priv:1:13: the variable "EMPTY" is empty'],
    ['{file_read}:${OUT:-x}', /starts no variable/],
    ['{file_read}:$LONG$LONG', /longer than Linux allows/],
    ['$OUT', /only in a rule's path or port/],
    ['{net_access}:$RANGE/tcp', /a variable may give only its number/],
    ['\n\n{net_access}:99999/tcp', /^p.priv:3:14: bad port/],
    ['', /^p.priv: the policy is empty:/],
    ['\ufeff \n', /^p.priv: the policy is empty:/],
    ['# basic\n', /empty but for comments/],
    [Buffer.from('basic\n# caf\xe9\n', 'latin1'), /^p.priv:2:6: bytes that are not valid UTF-8/],
    [Buffer.from('basic #\xc3', 'latin1'), /^p.priv:1:8: bytes that are not valid UTF-8/],
    [Buffer.from('\ufeffbasic\n\ud800x', 'utf16le'), /^p.priv:2:1: bytes that are not valid UTF-16LE/],
    [Buffer.from('basic', 'utf16le').subarray(0, 9), /not valid UTF-16LE/],
    [Buffer.from([0xff, 0xfe, 0, 0, 98, 0, 0, 0]), /UTF-32/],
    [Buffer.from('\x7fELF\x02\x01\x01\0\0\0\xff', 'latin1'), /^p.priv: this is a binary file/],
    ['basic\n\0', /^p.priv:2:1: a NUL byte/],
    ['basic'.padEnd(MAX_POLICY_BYTES + 1), /^p.priv: the policy is larger than the limit of 1 MiB/],
    ['{zone}:/a\n'.repeat(10_001), /^p.priv:10001:1: more than 10,000 rules/],
  ]) {
    assert.throws(() => read(content), { code: 'EINVAL', message });
  }
});
