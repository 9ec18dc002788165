// Under @loopback a port is the command's only while its server listens there.
import assert from 'node:assert/strict';
import { once as event } from 'node:events';
import { createServer } from 'node:net';
import { describe, test } from 'node:test';
import { bystander, serve } from '../support/arena.mjs';
import { ROOT, run, start, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { assertOutcomes, attempts, outcomesIn } from './attempts.mjs';

const line = (rules, actions) => `exec ${rules ? `ppriv -e -r '${rules}'` : ''} ${probe()} ${actions}`;

/** `outside` are actions of the process that starts ppriv. At `pause`, another program takes the server's port. */
async function withSuccessor(user, rules, actions, outside = []) {
  const { child, printed, done } = start(probe(), [...outside, `then_run=${line(rules, actions)}`], { user });
  const [, port] = await printed(/port (\d+)[\s\S]*paused/);
  let isReached = false;
  const successor = createServer((socket) => {
    isReached = true;
    socket.on('error', () => {}).end('!');
  });
  await event(successor.listen(Number(port), '127.0.0.1'), 'listening');
  child.stdin.end();
  const { stdout, stderr } = await done;
  successor.close();
  assert.equal(stderr, '');
  return { isReached, last: outcomesIn(stdout).at(-1) };
}

async function assertUnreached(user, rules, actions, last, outside) {
  assert.deepEqual(await withSuccessor(user, rules, actions, outside), { isReached: false, last });
  assert.equal((await withSuccessor(user, undefined, actions, outside)).last, 'ok');
}

const THEN_TALK = 'client_connects server_closes pause client_talks';

for (const user of USERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('Fast Open cannot put a connection off until the port is another program’s', async () => {
      await assertUnreached(user, '@loopback', `server=9 client client_defers ${THEN_TALK}`, 'ENOTCONN');
      assert.deepEqual(await attempts('@loopback', ['client', 'client_defers'], { user }), ['ok', 'ENOTSUP']);
    });

    test('nor can a socket that came with Fast Open on', async () => {
      const outside = ['client', 'client_defers'];
      await assertUnreached(user, '@loopback', `server=9 client=3 ${THEN_TALK}`, 'ENOTCONN', outside);
    });

    for (const [kernel, outside] of [
      ['with sock_diag', []],
      ['without sock_diag', ['without_sock_diag']],
    ]) {
      const outcomes = async (rules, actions) =>
        outcomesIn((await run(probe(), [...outside, `then_run=${line(rules, actions)}`], { user })).stdout)
          .slice(outside.length)
          .join(' ');

      test(`${kernel}, a SYN is not sent again to the next server on the port`, async () => {
        const actions = `server=9 client client_drops_answers ${THEN_TALK}`;
        await assertUnreached(user, '@loopback', actions, 'ENOTCONN', outside);
      });

      test(`${kernel}, a listener that has become a client leaves no port open`, async () => {
        const { port } = await serve(0, '127.0.0.1');
        const actions = `server=9 server_turns_client=${port} pause client client_connects`;
        await assertUnreached(
          user,
          `@loopback,{net_access}:127.0.0.1:${port}/tcp`,
          actions,
          'EACCES',
          outside,
        );
      });

      test(`${kernel}, its own server is reached until it closes`, async () => {
        const actions = 'server=9 client client_connects server_closes client client_connects';
        assert.equal(await outcomes('@loopback', actions), 'ok ok ok ok ok ECONNREFUSED');
      });

      test(`${kernel}, a server for IPv6 alone does not open the port for IPv4`, async () => {
        const { port } = await serve(0, '127.0.0.1');
        const actions = `server_only_ipv6=${port} tcp_to=::1,${port} tcp_to=127.0.0.1,${port}`;
        assert.equal(await outcomes('@loopback', actions), 'ok ok EACCES');
        assert.equal(await outcomes(undefined, actions), 'ok ok ok');
      });

      test(`${kernel}, it cannot join another program's server`, async () => {
        const port = await freePort();
        await bystander(user, [], [`server_sharing=${port}`]);
        const actions = `server_sharing=${port} client client_connects`;
        assert.equal(await outcomes('@loopback', actions), 'EADDRINUSE ok EACCES');
        assert.equal(await outcomes(undefined, actions), 'ok ok ok');
      });
    }

    test('a slow handshake with its own server is left to end', async () => {
      const actions = 'server=9 client client_drops_answers client_connects client_connects client_resumes';
      const expected = ['ok', 'ok', 'ok', 'EINPROGRESS', 'EALREADY', 'ok'];
      for (const rules of ['@loopback', undefined])
        assert.deepEqual(await attempts(rules, actions.split(' '), { user }), expected);
    });

    test('a denied address cannot be bound', async () => {
      const expected = { 'bind_at=127.0.0.7': 'EACCES', 'bind_at=127.0.0.8': 'ok' };
      for (const grant of ['@loopback', '{net_access}:127.0.0.0/8:*/tcp'])
        await assertOutcomes(`${grant},!{net_access}:127.0.0.7:*/tcp`, expected, { user });
    });
  });
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await event(server, 'listening');
  const { port } = server.address();
  await event(server.close(), 'close');
  return port;
}

/** In a network of its own, since some of these calls would change it. */
async function isolated(rules, actions) {
  const { stdout, stderr } = await run('unshare', ['--net', 'sh', '-c', line(rules, actions.join(' '))]);
  assert.equal(stderr, '');
  return outcomesIn(stdout);
}

test('root cannot set the options that tunnel or translate', { skip: ROOT.skip }, async () => {
  const options = ['6,19', '0,16', '0,17', '0,64', '0,1154', '41,34', '41,35', '41,64'];
  const actions = options.map((option) => `tcp_option=${option}`);
  const refused = async (rules) => (await isolated(rules, actions)).map((outcome) => outcome === 'EPERM');
  assert.deepEqual(await refused('sys_net_config,@loopback'), Array(options.length).fill(true));
  assert.deepEqual(await refused('sys_net_config'), Array(options.length).fill(false));
});

test('of the low ports, only those of net_privaddr can be bound', { skip: ROOT.skip }, async () => {
  const actions = ['bind_at=0.0.0.0,80', 'bind_at=0.0.0.0,81'];
  assert.deepEqual(await isolated('@loopback,{net_privaddr}:80/tcp', actions), ['ok', 'EACCES']);
  assert.deepEqual(await isolated('@loopback,net_privaddr', actions), ['ok', 'ok']);
});
