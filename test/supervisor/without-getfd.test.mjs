// Docker refuses pidfd_getfd, so there the supervisor makes the command's sockets, and reaches its files by /proc.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { folderWith, serve } from '../support/arena.mjs';
import { CHECKOUT, installed, needs, ORDINARY, ROOT, run, saveModule, USERS } from '../support/harness.mjs';
import { LIKE_DOCKER } from '../support/machines.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { outcomesIn, withSockets } from './attempts.mjs';

async function printed(rules, command, options) {
  const { status, stdout, stderr } = await LIKE_DOCKER.ppriv(['-e', '-r', rules, ...command], options);
  assert.equal(status, 0, stderr);
  return stdout;
}

/** Each action ends as `expected` says, and one that is refused works without the rules. */
async function assertOutcomes(rules, expected, options, flags = []) {
  const [actions, outcomes] = [Object.keys(expected), Object.values(expected)];
  assert.deepEqual(outcomesIn(await printed(rules, [...flags, probe(), ...actions], options)), outcomes);
  assert.deepEqual(
    outcomesIn((await LIKE_DOCKER.run(probe(), actions, options)).stdout),
    outcomes.map((outcome) => (outcome === 'EACCES' ? 'ok' : outcome)),
  );
}

const NODE_SERVERS = `
  import cluster from 'node:cluster';
  import { once } from 'node:events';
  import * as net from 'node:net';
  const listen = async (port) => {
    const server = net.createServer((socket) => socket.end('hi')).listen(port);
    await once(server, 'listening');
    return server;
  };
  const ask = async (port) => String((await once(net.connect(port, '127.0.0.1'), 'data'))[0]);
  cluster.schedulingPolicy = cluster.SCHED_NONE;
  if (cluster.isPrimary) {
    let port = 0;
    for (let round = 0; round < 20; round++) {
      const server = await listen(port);
      port = server.address().port;
      for (let count = 0; count < 50; count++) await ask(port);
      await once(server.close(), 'close');
      for (let count = 0; count < 50; count++) await ask(port).then(process.abort, () => {});
    }
    const workers = [cluster.fork(), cluster.fork()];
    const [[address]] = await Promise.all(workers.map((worker) => once(worker, 'listening')));
    console.log(await ask(address.port));
    for (const worker of workers) worker.kill();
  } else await listen(0);`;

const PYTHON_SOCKETS = `
import errno, os, select, socket, time
def outcome(action):
    try: action(); return 'ok'
    except OSError as error: return errno.errorcode[error.errno]
first = socket.socket(); first.bind(('127.0.0.1', 0)); address = first.getsockname()
print(outcome(lambda: socket.socket().bind(address)))
first.close()
server = socket.socket(); print(outcome(lambda: server.bind(address)))
original = socket.socket(); moved = original.dup(); original.close()
time.sleep(1.8)
print(outcome(lambda: moved.connect(address)))
server.listen(); print(outcome(server.listen))
print(outcome(lambda: moved.connect(address)), outcome(lambda: moved.connect(address)), outcome(moved.listen))
moved.close(); print(server.accept()[0].recv(1))
eager = socket.socket(); eager.setblocking(False)
print(outcome(lambda: eager.connect(address))); select.select([], [eager], [])
print(outcome(lambda: eager.connect(address)), outcome(lambda: eager.connect(address)))`;

for (const user of USERS) {
  describe(`like Docker, as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('only the granted address is reached', async () => {
      const [open, closed] = await Promise.all([serve(0, '127.0.0.1'), serve(0, '127.0.0.1')]);
      const expected = {
        [`tcp_to=127.0.0.1,${open.port}`]: 'ok',
        [`tcp_to=127.0.0.1,${closed.port}`]: 'EACCES',
      };
      await assertOutcomes(`{net_access}:127.0.0.1:${open.port}/tcp`, expected, { user });
    });

    test('only the granted unix socket is reached', async () => {
      const options = await withSockets(user);
      const script = `for (const path of ['open/one', 'closed/one'])
        console.log(await events.once(net.connect(path), 'connect').then(() => 'ok', ({ code }) => code))`;
      const command = ['node', '-e', `(async () => { ${script} })()`];
      assert.equal(await printed('{unix_socket}:./open/*', command, options), 'ok\nEACCES\n');
      assert.equal((await LIKE_DOCKER.run('node', command.slice(1), options)).stdout, 'ok\nok\n');
    });

    test('a mode is changed by a descriptor only where writing is granted', async () => {
      const cwd = folderWith(user, { 'in/file': '', 'out/file': '' });
      const script = `for (const path of ['in/file', 'out/file'])
        try { fs.fchmodSync(fs.openSync(path), 0o600); } catch ({ code }) { console.log(path, code); }`;
      const rules = '@strict-write,{file_write}:./in/*';
      assert.equal(await printed(rules, ['node', '-e', script], { user, cwd }), 'out/file EACCES\n');
      const modes = ['in', 'out'].map((folder) => fs.statSync(`${cwd}/${folder}/file`).mode & 0o777);
      assert.deepEqual(modes, [0o600, 0o644]);
    });

    test('servers, a cluster and 2,000 connections fit in 128 descriptors', async () => {
      const line = `ulimit -n 128; exec ppriv -e -r @loopback node ${saveModule(NODE_SERVERS)}`;
      const { stdout, stderr } = await LIKE_DOCKER.run('sh', ['-c', line], { user });
      assert.equal(stdout, 'hi\n', stderr);
    });

    test('bound, moved and connected sockets act as without ppriv', { skip: needs('python3') }, async () => {
      const [confined, bare] = await Promise.all([
        printed('@loopback', ['python3', '-c', PYTHON_SOCKETS], { user }),
        run('python3', ['-c', PYTHON_SOCKETS], { user }),
      ]);
      assert.match(bare.stdout, /^EADDRINUSE\nok\n[\s\S]*ok EISCONN\n$/);
      assert.equal(confined, bare.stdout);
    });

    test('an inherited socket can connect', async () => {
      const line = `then_run=exec ppriv -e -r @loopback ${probe()} server=9 client=3 client_connects`;
      const { stdout } = await LIKE_DOCKER.run(probe(), ['client', line], { user });
      assert.deepEqual(outcomesIn(stdout), ['ok', 'ok', 'ok', 'ok']);
    });

    test('ppriv-sh confines a script', async () => {
      const cwd = folderWith(user, { 'package.json': '{}', 'node_modules/tool/package.json': '{}' });
      const { port } = await serve(0, '127.0.0.1');
      fs.copyFileSync(probe(), `${cwd}/node_modules/tool/probe`);
      const script = ['-c', `./probe tcp_to=127.0.0.1,${port} set_fchmodat=package.json`];
      const options = {
        user,
        cwd: `${cwd}/node_modules/tool`,
        env: { INIT_CWD: cwd, npm_lifecycle_event: 'install' },
      };
      const { stdout, stderr } = await LIKE_DOCKER.run(`${installed().bin}-sh`, script, options);
      assert.deepEqual(outcomesIn(stdout), ['EACCES', 'ok'], stderr);
      assert.deepEqual(outcomesIn((await LIKE_DOCKER.run('sh', script, options)).stdout), ['ok', 'ok']);
    });

    test('@workspace runs a command', async () => {
      const cwd = folderWith(user, { 'package.json': '{}' });
      const { stdout, stderr } = await LIKE_DOCKER.ppriv(
        ['-e', '-r', '@workspace', 'sh', '-c', 'echo a > "$TMPDIR/a" && chmod 600 "$TMPDIR/a" && echo ran'],
        { user, cwd },
      );
      assert.equal(stdout, 'ran\n', stderr);
    });
  });
}

test('like Docker, root can give the command to another user', { skip: needs(ROOT) }, async () => {
  const { port } = await serve(0, '127.0.0.1');
  const expected = { 'own_port_of=127.0.0.1': 'ok', [`tcp_to=127.0.0.1,${port}`]: 'EACCES' };
  await assertOutcomes('@loopback', { 'listen_at=::,0': 'ok', ...expected }, { user: ROOT }, [
    '-u',
    `${ORDINARY.uid}`,
  ]);
});

const WITHOUT_GETFD = ['--refuse', 'pidfd_getfd=1', '--'];

test('a command in a network namespace of its own gets no socket of ours', {
  skip: needs(ROOT),
}, async () => {
  const { port } = await serve(0, '127.0.0.1');
  const reaches = async (...words) => {
    const launch = ['ppriv', '-e', '-r', '{unix_socket}:./*', ...words, probe(), `tcp_to=127.0.0.1,${port}`];
    return outcomesIn((await run(probe(), [...WITHOUT_GETFD, ...launch])).stdout);
  };
  assert.deepEqual([await reaches(), await reaches('unshare', '--net')], [['ok'], ['EISCONN']]);
});

// These make namespaces for their mocks, so only that one call is refused.
describe('other tests of the supervisor pass without pidfd_getfd', TOGETHER, () => {
  for (const name of ['addresses', 'names', 'own-servers', 'paths']) {
    test(name, async () => {
      const file = `${CHECKOUT}/test/supervisor/${name}.test.mjs`;
      const env = { ...process.env, NODE_TEST_CONTEXT: undefined };
      const { status, stdout } = await run(probe(), [...WITHOUT_GETFD, process.execPath, file], { env });
      assert.equal(status, 0, stdout);
    });
  }
});
