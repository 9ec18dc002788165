import assert from 'node:assert/strict';
import { test } from 'node:test';
import { illumos, PrivSet, parseSpec } from '../../dist/model.mjs';
import layer from '../../dist/model-layer.cjs';

const { readSpec, rulesFromOptions, withRuleOptions } = layer;
const path = (text, match, more) => ({
  kind: 'path',
  path: text,
  match,
  home: false,
  optional: false,
  ...more,
});
const port = (first, last, protocol) => ({ kind: 'port', first, last, protocol });

test('each form of object', () => {
  for (const [text, object] of [
    ['{file_read}:/srv/app/*', path('/srv/app', 'tree')],
    ['{file_read}:/*', path('/', 'tree')],
    ['{file_read}:*', path('.', 'tree')],
    ['{file_read}:/etc/ssl*', path('/etc/ssl', 'prefix')],
    ['{file_read}\\:./out.log', path('./out.log', 'exact')],
    ['{file_read}:?~/.ssh/*', path('/.ssh', 'tree', { home: true, optional: true })],
    ['{file_read}:~', path('', 'exact', { home: true })],
    ['{file_read}:~/*', path('', 'tree', { home: true })],
    ['{file_read}:\\~a\\,b\\*\\ ', path('~a,b* ', 'exact')],
    ['{ file_read } : /a b #c $D ', path('/a b #c $D', 'exact')],
    ['{file_read}:80', path('80', 'exact')],
    ['{zone}:./80/tcp', path('./80/tcp', 'exact')],
    ['{net_access}:443/TCP', port(443, 443, 'tcp')],
    ['{net_access}:0/tcp', port(0, 0, 'tcp')],
    ['{net_access,net_privaddr}:1-65535/udp', port(1, 65535, 'udp')],
    ['{all}:53/*', port(53, 53, '*')],
  ]) {
    assert.deepEqual(parseSpec(text).rules[0].object, object, text);
  }
});

test('a granting rule takes a basic privilege, or net_privaddr, from everywhere else', () => {
  for (const [text, set] of [
    ['{PRIV_File_Write,file_read}:/a,basic', 'basic,!file_read,!file_write'],
    ['basic,net_privaddr,{net_privaddr}:80/tcp', 'basic'],
    ['basic,file_dac_read,{file_dac_read}:/a', 'basic,file_dac_read'],
    ['basic,!{file_read}:/a,-{file_write}:/a,{zone}:/b,{all}:/c', 'basic'],
    [' basic\n\t!proc_exec ,\r\n, ', 'basic,!proc_exec'],
    ['', 'none'],
  ]) {
    assert.equal(parseSpec(text).set.format('short'), set, text);
  }
  assert.deepEqual(parseSpec('!{File_Read,file_read}:/a'), {
    set: illumos.none,
    rules: [{ deny: true, privileges: ['file_read'], object: path('/a', 'exact') }],
  });
});

test('what was asked for by name is told from what a keyword brought', () => {
  for (const [spec, named] of [
    ['basic,sys_time,proc_fork', 'proc_fork,sys_time'],
    ['sys_time,all', 'sys_time'],
    ['sys_time,none,all', 'none'],
    ['sys_time,!sys_time,all', 'none'],
    [PrivSet.parse('all,!sys_time'), 'none'],
    [PrivSet.parse('basic,!proc_exec,sys_time'), 'sys_time'],
    [PrivSet.parse('file_read,sys_time'), 'file_read,sys_time'],
  ]) {
    assert.equal(`${readSpec(spec).named}`, named, `${spec}`);
  }
});

test('each bad rule has its own message, and `rest` starts at the rule', () => {
  for (const [rule, message] of [
    ['{file_raed}:/a', /"file_raed" at position 8: did you mean file_read\?/],
    ['{file_read:/a', /without its }/],
    ['{file_read', /without its }/],
    ['{}:/a', /missing name/],
    ['{file_read,}:/a', /missing name/],
    ['{basic}:/a', /names single privileges/],
    ['{!file_read}:/a', /without a sign/],
    ['{zone,file_read}:/a', /among other names/],
    ['{file_read}', /without its object/],
    ['{file_read}: ', /without its object/],
    ['{file_read}:?', /empty path/],
    ['! {file_read}:/a', /blank between/],
    ['{file_read}:/a/*/b', /\* inside a path at position 22/],
    ['{file_read}:/a/**', /\* inside a path/],
    ['{file_read}:/a\0b', /NUL/],
    ['{file_read}:/a\\', /backslash at the end/],
    ['{file_read}:~root/*', /another user's home/],
    ['{file_read}:~*', /another user's home/],
    ['{file_read}:80/tcp', /where a path belongs/],
    ['{file_read,net_access}:80/tcp', /two rules/],
    ['{net_access}:/run/socket', /take a port/],
    ['{net_access}:example.org:443', /add the protocol/],
    ['{net_access}:?443/tcp', /bad port/],
    ['{net_access}:443', /as in 443\/tcp/],
    ['{zone}:443', /as in 443\/tcp/],
    ['{net_access}:443/sctp', /tcp, udp or \*/],
    ['{net_access}:65536/tcp', /highest port/],
    ['{net_access}:90-80/tcp', /lower port to the higher/],
    ['{net_access}:0-80/tcp', /0 stands alone/],
  ]) {
    assert.throws(() => parseSpec(`basic,${rule}`), { code: 'EINVAL', message, rest: rule }, rule);
  }
});

test('the limits are 1 MiB and 10,000 rules', () => {
  const allow = (paths) => ({ allow: { file_read: paths } });
  assert.equal(parseSpec('{file_read}:/a,'.repeat(10_000)).rules.length, 10_000);
  assert.throws(() => parseSpec('{file_read}:/a,'.repeat(10_001)), /more than 10,000 rules/);
  assert.equal(parseSpec('basic'.padEnd(2 ** 20)).set.size, 9);
  assert.throws(() => parseSpec('basic'.padEnd(2 ** 20 + 1)), /1 MiB/);
  assert.throws(() => parseSpec(`{file_read}:${'é'.repeat(2 ** 19)}`), /1 MiB/);
  assert.equal(rulesFromOptions(allow(Array(10_000).fill('/a')), illumos).length, 10_000);
  assert.throws(() => rulesFromOptions(allow(Array(10_001).fill('/a')), illumos), /10,000/);
  assert.throws(() => rulesFromOptions(allow(Array(1025).fill('a'.repeat(1024))), illumos), /1 MiB/);
  assert.throws(() => withRuleOptions(readSpec('{zone}:/b'), allow(Array(10_000).fill('/a'))), /10,000/);
});

test('allow and deny take paths as they are', () => {
  const options = {
    allow: { file_write: ['~/a,b/*', '80/tcp'], net_access: ['443/tcp'] },
    deny: { zone: ['?x'] },
  };
  const { set, rules } = withRuleOptions(readSpec('basic'), options);
  assert.equal(`${set}`, 'basic,!file_write,!net_access');
  assert.deepEqual(rules, [
    { deny: false, privileges: ['file_write'], object: path('~/a,b/*', 'literal') },
    { deny: false, privileges: ['file_write'], object: path('80/tcp', 'literal') },
    { deny: false, privileges: ['net_access'], object: port(443, 443, 'tcp') },
    { deny: true, privileges: 'all', object: path('?x', 'literal') },
  ]);
});

test('an empty list in allow allows nothing', () => {
  const options = { allow: { file_write: [] }, deny: { file_read: [] } };
  assert.equal(`${withRuleOptions(readSpec('basic'), options).set}`, 'basic,!file_write');
});

test('allow and deny refuse what they would otherwise pass over', () => {
  for (const [options, message] of [
    [{ allow: ['./out'] }, /allow must be a plain object/],
    [{ deny: new Map([['file_read', ['/a']]]) }, /deny must be a plain object/],
    [{ allow: { file_wirte: ['/a'] } }, /in allow: did you mean file_write/],
    [{ allow: { file_write: './out' } }, /allow.file_write must be a list/],
    [{ deny: { file_read: [undefined] } }, /each of deny.file_read must be a string/],
    [{ allow: { file_write: [''] } }, /empty path in allow.file_write/],
    [{ allow: { net_access: ['443'] } }, /bad port "443" in allow.net_access/],
  ]) {
    assert.throws(() => rulesFromOptions(options, illumos), { code: 'EINVAL', message });
  }
});
