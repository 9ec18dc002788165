// -D and --learn on hosts, named sockets and ports that the kernel picks.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { freePort } from '../rules/scene.mjs';
import { clientsIn, SCENE_TOOLS, startScene } from '../supervisor/name-scene.mjs';
import { arenaFor, serve } from '../support/arena.mjs';
import { installed, needs, ORDINARY, ROOT, scratch, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { all, probing, TOGETHER } from '../support/subject.mjs';
import { debug, follow, learnAndReplay, pasting, project, python, saidBy } from './scene.mjs';

const OWN_SERVERS = {
  'on loopback': python(
    'import socket as s; a = s.create_server(("127.0.0.1", 0)); s.create_connection(a.getsockname())',
  ),
  'on every address, for a child': [
    'node',
    '-e',
    `const server = net.createServer((socket) => socket.end()).listen(0, () => {
      const client = 'net.connect(' + server.address().port + ', "localhost").resume()';
      child_process.spawn(process.execPath, ['-e', client]).on('exit', process.exit);
    })`,
  ],
};

for (const user of USERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    for (const [name, command] of Object.entries(OWN_SERVERS)) {
      for (const rule of ['0/tcp', '443/tcp', '192.0.2.1:443/tcp']) {
        test(`-D advises @loopback beside ${rule}, for a server ${name}`, {
          skip: needs(command[0]),
        }, async () => {
          const [place, options] = [project(user), ['-r', `{net_access}:${rule}`]];
          const first = await debug([...options, ...command], place);
          assert.notEqual(first.status, 0);
          assert.deepEqual(saidBy(first), ["to allow what was denied, add: -r '@loopback'"]);
          assert.equal((await follow(first, options, command, place)).status, 0);
        });
      }
    }

    test("-D names another program's port and socket, and advises their rules", async () => {
      const { port, named } = await arenaFor(user);
      const [options, command] = [
        ['-r', '@loopback'],
        [probe(), `connect=${port}`, `connect_local=${named}`],
      ];
      const first = await debug([...options, ...command], { user });
      assert.deepEqual(first.denials, [`net_access localhost:${port}/tcp`, `unix_socket ${named}`]);
      assert.equal(first.advice, `-r '{net_access}:localhost:${port}/tcp' -r '{unix_socket}:?${named}'`);
      assert.equal((await follow(first, options, command, { user })).stdout, '0\n0\n');
    });

    test('--learn names the socket that was used, and closes the others', async () => {
      const [{ named }, other] = [await arenaFor(user), `${scratch()}/other`];
      await serve({ path: other, writableAll: true });
      const policy = await learnAndReplay([probe(), `connect_local=${named}`], () => project(user));
      assert.ok(policy.items.includes(`{unix_socket}:?${named}`), policy.text);
      const [requests, under] = [
        [`connect_local=${other}`],
        [installed().bin, '-e', '--policy', policy.path],
      ];
      assert.deepEqual(await probing(requests, { user, under }), all(requests, 'EACCES'));
      assert.deepEqual(await probing(requests, { user }), all(requests, 'ok'));
    });
  });
}

describe('-D', TOGETHER, () => {
  const user = ORDINARY;

  test('says what a socket is worth', async () => {
    const path = `${scratch()}/docker.sock`;
    await serve({ path, writableAll: true });
    const { stderr } = await debug(['-r', '@loopback', probe(), `connect_local=${path}`], { user });
    assert.match(stderr, /docker\.sock reaches a service that starts containers, which is as good as root/);
  });

  test('points to the denial of an address or a socket', async () => {
    const { port, named } = await arenaFor(user);
    const denials = ['!{net_access}:127.0.0.0/8:*/tcp', `!{unix_socket}:${named}`];
    const command = [probe(), `connect=${port}`, `connect_local=${named}`];
    assert.deepEqual(saidBy(await debug(['-r', denials.join(','), ...command], { user })), [
      `to allow what was denied, remove or narrow: ${denials.join(' ')}`,
    ]);
  });

  test('says nothing where the command reaches its own socket, or a port with no server', {
    skip: needs('python3'),
  }, async () => {
    const script = `a = s.socket(s.AF_UNIX); a.bind("own"); a.listen(); s.socket(s.AF_UNIX).connect("own")
b = s.socket(); b.bind(("127.0.0.1", 0)); print(s.socket().connect_ex(b.getsockname()))`;
    const outcome = await debug(
      ['-r', '@loopback', ...python(`import socket as s\n${script}`)],
      project(user),
    );
    assert.deepEqual([outcome.stdout, outcome.stderr], ['111\n', '']);
  });

  test('advises a rule for listening that opens no host', { skip: needs('python3') }, async () => {
    const [port, options] = [await freePort(), ['-r', '{net_access}:192.0.2.1:443/tcp']];
    const command = python(`import socket; socket.create_server(("", ${port}))`);
    const first = await debug([...options, ...command], { user });
    assert.equal(first.advice, `-r '{net_access}:0.0.0.0:${port}/tcp'`);
    assert.equal((await follow(first, options, command, { user })).status, 0);
  });

  test('says that no rule opens datagrams beside @loopback', { skip: needs('python3') }, async () => {
    const { port } = await arenaFor(user);
    for (const [call, said] of [
      [`s.socket(type=s.SOCK_DGRAM).sendto(b"x", ("127.0.0.1", ${port}))`, /^no rule opens UDP[^\n]*$/],
      [
        `s.socket(type=s.SOCK_DGRAM).sendmsg([b"x"], [], 0, ("127.0.0.1", ${port}))`,
        /^no rule opens UDP[^\n]*$/,
      ],
      ['s.socket(s.AF_UNIX, s.SOCK_DGRAM)', /^no rule allows a unix socket for datagrams[^\n]*$/],
    ]) {
      const outcome = await debug(['-r', '@loopback', ...python(`import socket as s; ${call}`)], { user });
      assert.match(saidBy(outcome).join('\n'), said);
    }
  });

  test('says what the range of picked ports gives away, where a rule on UDP rules @loopback out', {
    skip: needs('python3'),
  }, async () => {
    const [options, command] = [
      ['-r', '{net_access}:0/tcp,{net_access}:123/udp'],
      OWN_SERVERS['on loopback'],
    ];
    const first = await debug([...options, ...command], { user });
    assert.match(saidBy(first)[0], /every port that the kernel may pick, on every host/);
    assert.equal((await follow(first, options, command, { user })).status, 0);
  });
});

describe('with a name server', { ...TOGETHER, skip: needs(ROOT, ...SCENE_TOOLS) }, () => {
  let scene;
  before(async () => {
    scene = await startScene();
  });
  after(() => scene.stop());
  const inScene = (words, options) => scene.launch(undefined, words, { user: ORDINARY, ...options }).done;
  const debugged = (rules, command, options) =>
    inScene(['ppriv', '-e', '-D', '-r', rules, ...command], options);
  const hostsIn = (text) => text.match(/(?<=\{net_access\}:)[^' \n]+/g);
  const OTHER = '{net_access}:other.example:80/tcp';

  for (const client of Object.keys(clientsIn(''))) {
    test(`-D names the host that ${client} wants, and the advice leads there`, async () => {
      const command = scene.clients[client]('www.example');
      const first = await debugged(OTHER, command);
      assert.equal(
        first.stderr.match(/missing privilege "net_access" .* for "www\.example"$/gm)?.length,
        1,
        first.stderr,
      );
      // The others have no port beside the name in their arguments.
      const isGuess = /the port of www\.example is a guess/.test(first.stderr);
      assert.deepEqual(
        [isGuess, hostsIn(first.stderr)],
        ['curl', 'glibc', 'static musl', 'static Go'].includes(client)
          ? [false, ['www.example:80/tcp']]
          : [true, ['www.example:443/tcp']],
      );
      const second = await debugged('{net_access}:www.example:443/tcp', command);
      assert.deepEqual(saidBy(second), [
        "to allow what was denied, add: -r '{net_access}:www.example:80/tcp'",
      ]);
      assert.equal((await inScene(pasting(second, [], command))).stdout.trim(), '192.0.2.12');
    });

    test(`--learn names the host that ${client} reached, and no other is open`, async () => {
      const [policy, fetch] = [`${scratch(ORDINARY)}/learned.priv`, scene.clients[client]];
      await inScene(['ppriv', '--learn', '-o', policy, ...fetch('www.example')]);
      const text = fs.readFileSync(policy, 'utf8');
      assert.deepEqual(hostsIn(text), ['www.example:80/tcp'], text);
      const replay = (host) => inScene(['ppriv', '-e', '--policy', policy, ...fetch(host)]);
      assert.equal((await replay('www.example')).stdout.trim(), '192.0.2.12');
      assert.doesNotMatch((await replay('other.example')).stdout, /192\.0\.2\.11/);
    });
  }

  const SEARCH = 'search none.example corp.example\nnameserver 192.0.2.53\n';
  for (const [name, rules, host, resolver, advised] of [
    ['a name that is tried in the search domains later', OTHER, 'api.example', SEARCH, 'api.example'],
    ['one that is tried there first', OTHER, 'db', SEARCH, 'db'],
    ['one with dots that is', OTHER, 'www.example', `${SEARCH}options ndots:5\n`, 'www.example'],
    [
      'one that only starts like a granted one',
      '{net_access}:db:80/tcp',
      'db.corp.example',
      undefined,
      'db.corp.example',
    ],
    ['a name of /etc/hosts', OTHER, 'first.example', undefined, 'first.example'],
    ['an address', OTHER, '192.0.2.77', undefined, '192.0.2.77'],
    ['an IPv6 address', OTHER, '[2001:db8::1]', undefined, '[2001:db8::1]'],
  ]) {
    test(`-D advises one rule for ${name}`, async () => {
      const command = scene.clients.curl(host);
      const first = await debugged(rules, command, { resolver });
      assert.deepEqual(saidBy(first), [`to allow what was denied, add: -r '{net_access}:${advised}:80/tcp'`]);
      assert.equal((await inScene(pasting(first, ['-r', rules], command), { resolver })).status, 0);
    });
  }

  test('-D advises nothing for a granted name that does not exist, or is found in a later search domain', async () => {
    const rules = '{net_access}:*.cdn.example:80/tcp,{net_access}:db.corp.example:80/tcp';
    for (const host of ['nothing.cdn.example', 'db'])
      assert.deepEqual(saidBy(await debugged(rules, scene.clients.curl(host), { resolver: SEARCH })), []);
  });

  test('-D finds the port of a refused name in a script, or in a variable', async () => {
    const script = `${scratch()}/client.js`;
    fs.writeFileSync(
      script,
      `for (const url of ['http://api.example:81/', process.env.URL]) fetch(url).catch(() => {});`,
    );
    const first = await debugged(OTHER, ['node', script], { env: { URL: 'http://www.example' } });
    assert.deepEqual(hostsIn(first.stderr), ['api.example:81/tcp', 'www.example:80/tcp']);
  });

  test('-D offers the host before a bare port', async () => {
    const first = await debugged(
      '{net_access}:443/tcp,{net_access}:53/udp',
      scene.clients.curl('api.example'),
    );
    assert.deepEqual(saidBy(first), [
      'it is safer to name hosts, as in {net_access}:api.example:80/tcp: a port alone is open on every host',
      "to allow what was denied, add: -r '{net_access}:80/tcp'",
    ]);
  });
});
