// Each resolver finds under the supervisor what it finds without one, whatever the name server is like.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { message, options as optionsRecord } from '../support/dns.mjs';
import { needs, ORDINARY, ROOT } from '../support/harness.mjs';
import { SCENE_TOOLS, startScene } from './name-scene.mjs';
import { FLOOD, FOUND, SERVERS } from './odd-name-servers.mjs';

const [GLIBC, MUSL, GO, C_ARES] = ['glibc', 'static musl', 'static Go', "Node's resolve"];
const ALL = [GLIBC, MUSL, GO, C_ARES];
const using = (...servers) => servers.map((server) => `nameserver ${server}\n`).join('');
const SEARCHING = `${using(SERVERS.full)}search corp.example\noptions timeout:1 attempts:1\n`;
const grant = (name) => `{net_access}:${name}:80/tcp`;

/** What it is, the name, resolv.conf, and the resolvers that cope with it by themselves. */
const CASES = [
  ['aliases that fit a packet only when compressed', 'wide.example', using(SERVERS.withoutTcp), ALL],
  ['twenty aliases', 'deep.example', using(SERVERS.withoutTcp), ALL],
  ['a server that knows no options', 'old.example', using(SERVERS.full), [GLIBC, MUSL, C_ARES]],
  ['a first server that does not recurse', 'plain.example', using(SERVERS.lame, SERVERS.full), [GLIBC, GO]],
  ['a search after an empty answer', 'empty.example', SEARCHING, [GLIBC, GO]],
  ['a search after a failure', 'failing.example', SEARCHING, [GLIBC, GO]],
  ['a search after a refusal', 'refused.example', SEARCHING, [GLIBC, GO]],
  ['a search after silence', 'silent.example', SEARCHING, [GLIBC, GO]],
  ['a server in an old form of address', 'plain.example', using('192.0.572'), [GLIBC, MUSL]],
];

describe('resolvers', { concurrency: 3, skip: needs(ROOT, ...SCENE_TOOLS) }, () => {
  let scene;
  let servers;
  before(async () => {
    scene = await startScene();
    const file = fileURLToPath(new URL('odd-name-servers.mjs', import.meta.url));
    servers = scene.launch(undefined, ['node', file, 'serve']);
    await servers.printed(/ready/);
  });
  after(() => Promise.all([servers?.stop(), scene?.stop()]));

  async function output(rules, command, options) {
    const { stdout, stderr } = await scene.launch(rules, command, { user: ORDINARY, ...options }).done;
    return (stdout + stderr).trim();
  }
  /** Without the rules, and with them. */
  const both = (rules, command, options) =>
    Promise.all([undefined, rules].map((one) => output(one, command, options)));

  for (const [what, name, resolver, clients] of CASES)
    for (const client of clients)
      test(`${client}: ${what}`, async () => {
        assert.deepEqual(await both(grant(name), scene.clients[client](name), { resolver }), [FOUND, FOUND]);
      });

  test('glibc takes its search domains and ndots from the environment too', async () => {
    const resolver = using(SERVERS.full);
    for (const [name, env] of [
      ['absent.example', { LOCALDOMAIN: 'none.example corp.example' }],
      ['six.example', { LOCALDOMAIN: 'corp.example', RES_OPTIONS: 'ndots:3' }],
    ])
      assert.deepEqual(await both(grant(name), scene.clients[GLIBC](name), { resolver, env }), [
        FOUND,
        FOUND,
      ]);
  });

  test('musl makes do with a truncated answer from a server without TCP', async () => {
    const resolver = `${using(SERVERS.withoutTcp)}options timeout:1\n`;
    const [free, confined] = await both(grant('many.example'), scene.clients[MUSL]('many.example'), {
      resolver,
    });
    assert.equal(confined, free);
    // Since 1.2.4 it turns to TCP, and then fails either way.
    assert.match(free, /^192\.0\.2\.100$|Try again/);
  });

  test('a search domain opens only for the type of record that the name lacks', async () => {
    const script = `const find = (name) => dns.promises.resolve4(name).catch((error) => error.code);
      (async () => console.log(String([
        await find('six.example.corp.example'), await find('six.example'), await dns.promises.resolve6('six.example'),
        await find('six.example.corp.example'),
        await find('plain.example'), await dns.promises.resolve6('plain.example').catch((error) => error.code),
        await find('plain.example.corp.example')])))()`;
    const rules = `${grant('six.example')},${grant('plain.example')}`;
    const outcome = (early) => `${early},ENODATA,2001:db8::1,${FOUND},${FOUND},ENODATA,${early}`;
    assert.deepEqual(await both(rules, ['node', '-e', script], { resolver: SEARCHING }), [
      outcome(FOUND),
      outcome('ENOTFOUND'),
    ]);
  });

  test('the refusal of a server that knows no options has none, which older c-ares goes by', async () => {
    const query = message({ asked: 'old.example', extras: [optionsRecord(1232)] }).toString('hex');
    const program = `import socket; s = socket.socket(type=socket.SOCK_DGRAM); s.connect(('${SERVERS.full}', 53))
s.send(bytes.fromhex('${query}')); reply = s.recv(512); print('code', reply[3] & 15, 'extras', reply[11])`;
    const outcomes = await both(grant('old.example'), ['python3', '-c', program], {
      resolver: using(SERVERS.full),
    });
    assert.deepEqual(outcomes, ['code 1 extras 0', 'code 1 extras 0']);
  });

  test('an address without a route is sorted last, also for a name that no rule names', async () => {
    const first = `import socket; print(socket.getaddrinfo('both.example', 80)[0][4][0])`;
    const rules = '@loopback,{net_access}:80/tcp';
    assert.deepEqual(await both(rules, ['python3', '-c', first], { resolver: using(SERVERS.full) }), [
      FOUND,
      FOUND,
    ]);
  });

  test('past 8,192 open addresses, the longest unused closes until it is looked up again', async () => {
    const script = `const reach = (host) => new Promise((done) => net.connect(80, host).on('error', (error) => done(error.code)));
      const find = async (part) => (await dns.promises.resolve4(part + '.flood.example')).length;
      (async () => console.log(String([
        await find(1), await find(2), await reach('10.1.0.100'), await find(3),
        await reach('10.1.0.100'), await reach('10.1.0.101'), await find(1), await reach('10.1.0.101')])))()`;
    const outcome = (unused) =>
      [FLOOD, FLOOD, 'ENETUNREACH', FLOOD, 'ENETUNREACH', unused, FLOOD, 'ENETUNREACH'].join();
    const options = { resolver: using(SERVERS.full) };
    assert.deepEqual(await both(grant('*.flood.example'), ['node', '-e', script], options), [
      outcome('ENETUNREACH'),
      outcome('EACCES'),
    ]);
  });
});
