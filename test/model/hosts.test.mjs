import assert from 'node:assert/strict';
import { isIPv6, SocketAddress } from 'node:net';
import { test } from 'node:test';
import { illumos, parseSpec } from '../../dist/model.mjs';
import layer from '../../dist/model-layer.cjs';
import { BAD_HOSTS, NAME_IN_DENIAL } from './bad-hosts.mjs';

const { formatRule, readPolicy, rulesFromOptions } = layer;
const policy = (content, variables = {}) => readPolicy(Buffer.from(content), { file: 'p.priv', variables });
const objectOf = (text) => parseSpec(`{net_access}:${text}`).rules[0].object;

function assertRefused(read, ...parts) {
  assert.throws(read, ({ code, message }) => {
    assert.equal(code, 'EINVAL');
    for (const part of parts) assert.ok(message.includes(part), `${message}\nlacks: ${part}`);
    assert.doesNotMatch(message, /hunter2|\u202e/);
    return true;
  });
}

test('each host has one spelling, in a specification, a policy and allow', () => {
  for (const [written, kind, spelt = written] of [
    ['api.example:443/tcp', 'name'],
    ['API.Example.:443/TCP', 'name', 'api.example:443/tcp'],
    ['Bücher.example。:443/tcp', 'name', 'xn--bcher-kva.example:443/tcp'],
    ['app_db-1:5432/tcp', 'name'],
    ['3com.example:8000-8099/tcp', 'name'],
    ['localhost:*/tcp', 'name'],
    ['*.CDN.example.:443/tcp', 'wildcard', '*.cdn.example:443/tcp'],
    ['192.0.2.1:80/tcp', 'address'],
    ['192.0.2.1/32:80/tcp', 'address', '192.0.2.1:80/tcp'],
    ['0.0.0.0/0:*/tcp', 'address'],
    ['[2001:DB8:0::]/32:*/tcp', 'address', '[2001:db8::]/32:*/tcp'],
    ['[::ffff:192.0.2.0]/120:80/tcp', 'address', '192.0.2.0/24:80/tcp'],
    ['*/tcp', undefined],
  ]) {
    const text = `{net_access}:${written}`;
    const allowed = rulesFromOptions({ allow: { net_access: [written] } }, illumos);
    for (const [rule] of [parseSpec(text).rules, policy(`${text} # why\r\n`).rules, allowed]) {
      assert.deepEqual([rule.object.host?.kind, formatRule(rule)], [kind, `{net_access}:${spelt}`]);
    }
    assert.deepEqual(objectOf(spelt), objectOf(written));
  }
});

test('IPv6 addresses are read and written as Node does', () => {
  // Every pattern of zero groups.
  for (let zeros = 0; zeros < 256; zeros++) {
    const full = Array.from({ length: 8 }, (_, at) => (zeros & (1 << at) ? '0000' : `0A${at}0`)).join(':');
    const { address } = new SocketAddress({ address: full, family: 'ipv6' });
    const { text } = objectOf(`[${full}]:1/tcp`).host;
    assert.equal(objectOf(`[${address}]:1/tcp`).host.text, text);
    if (!address.includes('.')) assert.equal(text, `[${address}]`);
    assert.ok(isIPv6(text.slice(1, -1)));
  }
});

test('a bad host gets its own message, with its place', () => {
  for (const [text, cause, mend] of BAD_HOSTS) {
    assertRefused(() => parseSpec(`basic,{net_access}:${text}`), cause, mend, 'position 20');
    assertRefused(() => policy(`basic\n\n  {net_access}:${text}\n`), cause, mend, 'p.priv:3:16');
    for (const option of ['allow', 'deny']) {
      if (option === 'deny' && cause.startsWith('UDP')) continue;
      const read = () => rulesFromOptions({ [option]: { net_access: [text] } }, illumos);
      assertRefused(read, cause, mend, `${option}.net_access`);
    }
  }
});

test('a denial takes addresses and localhost, and no other name', () => {
  const [text, ...parts] = NAME_IN_DENIAL;
  assertRefused(() => parseSpec(`!{net_access}:${text}`), ...parts);
  assertRefused(() => policy('!{net_access}:*.cdn.example:*/tcp'), 'in a denial', 'p.priv:1:15');
  for (const host of ['localhost:*/tcp', '192.0.2.0/24:*/*', '[fe80::]/10:80/tcp'])
    assert.equal(formatRule(parseSpec(`!{net_access}:${host}`).rules[0]), `!{net_access}:${host}`);
});

test('a host goes only with net_access written out', () => {
  for (const names of ['zone', 'all', 'file_read'])
    assert.equal(parseSpec(`{${names}}:api.example:443/tcp`).rules[0].object.kind, 'path');
  assertRefused(() => parseSpec('{net_access,net_privaddr}:localhost:80/tcp'), 'a host for net_privaddr');
});

test('a variable gives a name, an address or a number, and never widens a rule', () => {
  const read = (text, HOST) => formatRule(policy(`{net_access}:${text}`, { HOST, PORT: '80' }).rules[0]);
  assert.equal(read('$HOST:$PORT/tcp', 'DB.example'), '{net_access}:db.example:80/tcp');
  assert.equal(read('[$HOST]:80/tcp', '::1'), '{net_access}:[::1]:80/tcp');
  for (const value of ['*.example', '0.0.0.0/0', 'a.example:22/tcp,{net_access}:b.example'])
    assertRefused(() => read('$HOST:80/tcp', value), 'from a variable', 'p.priv:1:14');
  assertRefused(() => read('a.example:$HOST/tcp', '*'), 'p.priv:1:14');
});

test('unix_socket names rules, and is in no set', () => {
  const { set, rules } = parseSpec('basic,{UNIX_SOCKET}:/run/a/*,!{file_read,unix_socket}:/run/a/b');
  assert.equal(`${set}`, 'basic');
  assert.deepEqual(rules.map(formatRule), ['{unix_socket}:/run/a/*', '!{file_read,unix_socket}:/run/a/b']);
  assertRefused(() => parseSpec('basic,!unix_socket'), 'not a privilege', '!{unix_socket}:/*');
  assertRefused(() => parseSpec('{unix_sockets}:/a'), 'did you mean unix_socket?');
  assertRefused(() => parseSpec('{unix_socket}:80/tcp'), 'where a path belongs');
});

test('@ items are returned unopened, and an unknown one is refused', () => {
  const { set, items } = parseSpec('basic, @LoopBack, @strict-write');
  assert.deepEqual([`${set}`, items], ['basic,!net_access', ['@loopback', '@strict-write']]);
  assertRefused(() => policy('basic\n @lopback'), 'unknown item "@lopback"', 'mean @loopback?', 'p.priv:2:2');
  assertRefused(() => parseSpec('@nothing-like-it'), 'unknown item', '@loopback, @strict-write');
  assertRefused(() => parseSpec('!@loopback'), 'a sign before "@loopback"');
});
