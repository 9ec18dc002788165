// Host names, with real clients and a real name server.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { needs, ORDINARY, ROOT, USERS } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { clientsIn, MANY, SCENE_TOOLS, startScene } from './name-scene.mjs';

const CLIENTS = Object.keys(clientsIn(''));
/** One for each resolver. */
const RESOLVERS = ['glibc', 'static musl', 'static Go', "Node's resolve"];
const hosts = (...objects) => objects.map((object) => `{net_access}:${object}/tcp`).join(',');
const API = hosts('api.example:80');

const PRELUDE = `
  const code = (error) => error.code;
  const reach = (host, port = 80) => new Promise((done) => {
    const socket = net.connect(port, host, () => done('open', socket.destroy())).on('error', (error) => done(error.code));
  });
  const find = (name, type = 'A') => dns.promises.resolve(name, type).then((found) => found.sort(), code);`;
const script = (body) => [
  'node',
  '-e',
  `${PRELUDE}(async () => { ${body} })().then((result) => console.log(JSON.stringify(result)))`,
];

describe('names', { ...TOGETHER, skip: needs(ROOT, ...SCENE_TOOLS, 'git') }, () => {
  let scene;
  before(async () => {
    scene = await startScene();
  });
  after(() => scene?.stop());

  async function output(rules, command, options = { user: ORDINARY }) {
    const { status, stdout, stderr } = await scene.launch(rules, command, options).done;
    assert.deepEqual([status, stderr], [0, ''], stdout);
    return stdout.trim();
  }
  const fetched = (client, rules, host, options) => output(rules, scene.clients[client](host), options);
  const evaluate = async (rules, body, options) => JSON.parse(await output(rules, script(body), options));

  for (const user of USERS) {
    for (const [index, client] of CLIENTS.entries()) {
      test(`${client} reaches an allowed name, and a refused one never leaves, as ${user.name}`, async () => {
        assert.equal(await fetched(client, API, 'API.example', { user }), '192.0.2.10');
        const secret = `secret-${index}-${user.uid}.api.example`;
        const ask = (rules) => scene.launch(rules, scene.clients[client](secret), { user }).done;
        const refused = await ask(API);
        assert.notEqual(refused.status, 0);
        assert.match(refused.stdout + refused.stderr, /no such host|ENOTFOUND|not resolve host|not known/);
        assert.equal(scene.wasAsked(secret), false);
        await ask(undefined);
        assert.equal(scene.wasAsked(secret), true);
      });
    }

    test(`git does too, as ${user.name}`, async () => {
      const list = (host) => ['git', 'ls-remote', `http://${host}/repository`];
      await output(API, list('api.example'), { user });
      await output(undefined, list('other.example'), { user });
      assert.match(
        (await scene.launch(API, list('other.example'), { user }).done).stderr,
        /not resolve host/,
      );
    });

    test(`an address opens once its name is looked up, on the rule's ports, as ${user.name}`, async () => {
      const body = `return [await reach('192.0.2.10'), await find('api.example'), await reach('192.0.2.10'),
        await reach('::ffff:192.0.2.10'), await reach('192.0.2.10', 81), await reach('192.0.2.11')]`;
      const found = ['192.0.2.10'];
      assert.deepEqual(await evaluate(API, body, { user }), [
        'EACCES',
        found,
        'open',
        'open',
        'EACCES',
        'EACCES',
      ]);
      assert.deepEqual(await evaluate(undefined, body, { user }), [
        'open',
        found,
        'open',
        'open',
        'open',
        'open',
      ]);
    });
  }

  for (const client of RESOLVERS) {
    test(`${client} follows aliases, and takes an answer that is too long for a packet`, async () => {
      assert.equal(await fetched(client, hosts('www.example:80'), 'www.example'), '192.0.2.12');
      assert.ok(MANY.includes(await fetched(client, hosts('many.example:80'), 'many.example')));
    });

    test(`${client} goes on to the next name server, over IPv6`, async () => {
      const resolver = 'nameserver 192.0.2.54\r\nnameserver 2001:db8::53\n';
      assert.equal(await fetched(client, API, 'api.example', { resolver }), '192.0.2.10');
    });
  }

  for (const client of RESOLVERS.slice(0, 3)) {
    test(`${client} has IPv6, /etc/hosts and search domains`, async () => {
      assert.equal(await fetched(client, hosts('six.example:80'), 'six.example'), '2001:db8::1');
      assert.equal(await fetched(client, hosts('listed.example:80'), 'Listed.Example'), '192.0.2.40');
      const resolver = 'search none.example corp.example\nnameserver 192.0.2.53\n';
      for (const rule of ['db:80', 'db.corp.example:80'])
        assert.equal(await fetched(client, hosts(rule), 'db', { resolver }), '192.0.2.15');
    });
  }

  test('a name with dots gets its search domains only where resolvers turn to them', async () => {
    const resolver = 'search corp.example\nnameserver 192.0.2.53\n';
    const rules = hosts('db.prod:80', 'api.example:80');
    assert.equal(await fetched('glibc', rules, 'db.prod', { resolver }), '192.0.2.16');
    const body = `return [await find('api.example'), await find('api.example.corp.example')]`;
    assert.deepEqual(await evaluate(rules, body, { resolver }), [['192.0.2.10'], 'ENOTFOUND']);
    const searchesFirst = { resolver: `${resolver}options ndots:5\n` };
    assert.equal(await fetched('glibc', rules, 'api.example', searchesFirst), '192.0.2.17');
  });

  test('glibc over TCP alone is held to the same names, even where the server is granted', async () => {
    const options = { env: { RES_OPTIONS: 'use-vc' } };
    const rules = `${API},${hosts('192.0.2.53:*')}`;
    assert.equal(await fetched('glibc', rules, 'api.example', options), '192.0.2.10');
    const { stdout } = await scene.launch(rules, scene.clients.glibc('over-tcp.example'), options).done;
    assert.deepEqual([stdout, scene.wasAsked('over-tcp')], ['no such host\n', false]);
  });

  test('every address of a name opens, but for those that are denied', async () => {
    const rules = `${hosts('two.example:80', 'many.example:80', 'Bücher.example:80')},!${hosts('192.0.2.21:*')}`;
    const body = `const reachAll = async (name) => Promise.all((await find(name)).map((at) => reach(at)));
      return [await reachAll('two.example'), await reachAll('many.example'), await reach('bücher.example')]`;
    assert.deepEqual(await evaluate(rules, body), [['open', 'EACCES'], MANY.map(() => 'open'), 'open']);
  });

  test('an address that changes is followed', async () => {
    await scene.publish([['192.0.2.30', 'moving.example']]);
    const loop = 'curl -sS moving.example; echo; read go; curl -sS moving.example';
    const client = scene.launch(hosts('moving.example:80'), ['sh', '-c', loop]);
    await client.printed(/\n/);
    await scene.publish([['192.0.2.31', 'moving.example']]);
    client.child.stdin.end('\n');
    assert.equal((await client.done).stdout, '192.0.2.30\n192.0.2.31');
  });

  test("an alias's target is no allowed name, and other records of a name are answered", async () => {
    const body = `return [await find('www.example', 'CNAME'), await find('mid.example'), await find('api.example', 'TXT')]`;
    const outcome = await evaluate(hosts('www.example:80', 'api.example:80'), body);
    assert.deepEqual(outcome, [['mid.example'], 'ENOTFOUND', [['hello']]]);
  });

  test('a wildcard takes the names below it, without their local addresses', async () => {
    const names = [
      'a.b.cdn.example',
      'listed.cdn.example',
      'cdn.example',
      'xcdn.example',
      'home.cdn.example',
      'unlisted.example',
    ];
    const body = `return [await find('local.cdn.example'), await find('local.cdn.example', 'AAAA'), await reach('127.0.0.1'),
      ...await Promise.all(${JSON.stringify(names)}.map((name) => reach(name)))]`;
    const reached = ['EACCES', 'open', 'open', 'ENOTFOUND', 'ENOTFOUND', 'EACCES', 'EACCES'];
    const wildcard = hosts('*.cdn.example:80');
    assert.deepEqual(await evaluate(wildcard, body), ['ENODATA', 'ENODATA', ...reached]);
    assert.equal(scene.wasAsked('xcdn'), false);
    const [four, , ...rest] = await evaluate(`${wildcard},${hosts('127.0.0.1:81')}`, body);
    assert.deepEqual([four, rest], [['127.0.0.1'], reached]);
    assert.deepEqual((await evaluate(undefined, body))[0], ['0.0.0.0', '127.0.0.1', '169.254.7.7']);
    assert.equal(await fetched('glibc', hosts('local.example:80'), 'local.example'), '127.0.0.1');
  });

  test('with a bare port or only denials every name is looked up, and with addresses or @loopback none', async () => {
    const body = `return [await find('other.example'), await reach('192.0.2.11'), await reach('192.0.2.11', 81)]`;
    for (const [rules, outcome] of [
      [`${API},@loopback,${hosts('81')}`, [['192.0.2.11'], 'EACCES', 'open']],
      [`!${hosts('192.0.2.0/24:81')}`, [['192.0.2.11'], 'open', 'EACCES']],
      [hosts('192.0.2.11:80'), ['ENOTFOUND', 'open', 'EACCES']],
      [hosts('other.example:0'), [['192.0.2.11'], 'EACCES', 'EACCES']],
      ['@loopback', ['ENOTFOUND', 'EACCES', 'EACCES']],
    ])
      assert.deepEqual(await evaluate(rules, body), outcome, rules);
  });

  test('a server that the command names is not asked, and other UDP fails', async () => {
    const body = (word) => `
      const resolver = new dns.promises.Resolver({ timeout: 300, tries: 1 });
      resolver.setServers(['192.0.2.66']);
      const use = (act) => new Promise((done) => {
        const socket = dgram.createSocket('udp4');
        const end = (error) => done(error?.code ?? 'done', socket.close());
        act(socket.on('error', end), end);
      });
      return [
        await resolver.resolve4('${word}.cdn.example').catch(code),
        await use((socket, end) => socket.send('${word}', 4000, '192.0.2.66', end)),
        await use((socket, end) => socket.connect(4000, '192.0.2.66', end)),
        await use((socket, end) => socket.connect(9, '192.0.2.66', () => socket.send('${word}', end))),
        await use((socket, end) => socket.bind(4001, end)),
      ];`;
    const outcome = await evaluate(hosts('*.cdn.example:80', '192.0.2.66:*'), body('confined'));
    assert.deepEqual(outcome, ['ENOTFOUND', 'EACCES', 'EACCES', 'EPIPE', 'EACCES']);
    assert.deepEqual(await evaluate(undefined, body('control')), [
      'ETIMEOUT',
      'done',
      'done',
      'done',
      'done',
    ]);
    assert.equal(scene.wasAsked('confined.cdn.example'), true);
    assert.match(scene.strangerGot(), /control.*cdn.*control/s);
    assert.doesNotMatch(scene.strangerGot(), /confined/);
  });

  test('a resolver written by hand sees its server as the sender, and garbage harms nothing', async () => {
    const program = `import socket
query = b'ab\\1\\0\\0\\1' + bytes(6) + b'\\3api\\7example\\0\\0\\1\\0\\1'
s = socket.socket(type=socket.SOCK_DGRAM); s.settimeout(5); server = ('192.0.2.53', 53)
for garbage in (b'', b'x', b'\\xff' * 5000): s.sendto(garbage, server)
s.sendto(query[:15], server); print(s.recv(512)[3] & 15)
s.sendto(query + b'smuggled', server); reply, sender = s.recvfrom(512); print(sender, list(reply[-4:]))
s.sendmsg([query], [], 0, server); print(list(s.recvmsg(512)[0][-4:]))
t = socket.create_connection(server)
for byte in 2 * (bytes([0, len(query)]) + query): t.send(bytes([byte]))
t.shutdown(socket.SHUT_WR); print(t.recv(94, socket.MSG_WAITALL).count(bytes([192, 0, 2, 10])))`;
    const printed = await output(API, ['python3', '-c', program]);
    assert.equal(printed, "1\n('192.0.2.53', 53) [192, 0, 2, 10]\n[192, 0, 2, 10]\n2");
  });

  test('many look-ups at once succeed, and leave nothing in the supervisor', async () => {
    const body = `const held = () => fs.readdirSync('/proc/' + process.ppid + '/fd').length;
      await find('api.example');
      const before = held(), found = new Set();
      for (let round = 0; round < 10; round++) {
        const asked = Array.from({ length: 100 }, (_, index) =>
          index % 2 ? find('api.example') : dns.promises.lookup('api.example').then(({ address }) => address));
        for (const answer of await Promise.all(asked)) found.add(String(answer));
      }
      for (let wait = 0; wait < 100 && held() > before; wait++) await timers.promises.setTimeout(20);
      return [...found, held() <= before]`;
    assert.deepEqual(await evaluate(API, body, { user: ROOT }), ['192.0.2.10', true]);
  });
});
