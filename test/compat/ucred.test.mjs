// ucred_get, getpeerucred and peerOf.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { node, ORDINARY, ROOT, run, saveModule, scratch, start, USERS } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

/** Gives `subject` more tools: `accept` runs a client, whose `then` follows its connection. */
function withServer(subject) {
  const extend = async (tools, subject) => {
    const { childProcess, libc, require } = tools;
    const { once } = require('node:events');
    const path = `${process.env.HOME}/${process.pid}-${Math.random()}`;
    const server = require('node:net').createServer();
    await once(server.listen({ path, writableAll: true }), 'listening');
    const accept = async (under = ['env'], then = '') => {
      const source = `require('net').connect('${path}', () => { ${then}; console.log() }).resume()`;
      const child = childProcess.spawn(under[0], [...under.slice(1), process.execPath, '-e', source]);
      const [[socket]] = await Promise.all([once(server, 'connection'), once(child.stdout, 'data')]);
      return { child, socket, end: () => child.kill() && once(child, 'exit') };
    };
    const read = (uc) => {
      const groups = {};
      const ids = (kind) => [...'res'].map((which) => libc[`ucred_get${which}${kind}id`](uc));
      tools.assert.equal(libc.ucred_getgroups(uc, groups), groups.value.length);
      const sets = libc.ucred_getprivset(uc, 'Effective');
      const time = sets && libc.priv_ismember(sets, 'sys_time');
      return { pid: libc.ucred_getpid(uc), uid: ids('u'), gid: ids('g'), groups: groups.value, time };
    };
    const peer = (socket) => {
      const out = {};
      tools.assert.equal(libc.getpeerucred(socket, out), 0);
      return read(out.value);
    };
    return subject({ ...tools, libc, ppriv: tools.ppriv, accept, once, peer, read, server });
  };
  return `(tools) => (${extend})(tools, ${subject})`;
}

async function livePeer({ accept, assert, fs, libc, peer, ppriv, read }) {
  const { child, socket } = await accept();
  const own = read(libc.ucred_get(libc.P_MYID));
  const { uid, gid, groups } = ppriv.current();
  assert.deepEqual(own, { pid: process.pid, uid, gid, groups, time: uid[1] === 0 });
  const open = fs.readdirSync('/proc/self/fd').length;
  for (const seen of [peer(socket), peer(socket._handle.fd), read(libc.ucred_get(child.pid))])
    assert.deepEqual(seen, { ...own, pid: child.pid });
  assert.equal(fs.readdirSync('/proc/self/fd').length, open);
  assert.deepEqual(ppriv.peerOf(socket), { uid: uid[1], gid: gid[1], groups, pid: child.pid });

  const [mine, its] = [process.pid, child.pid].map(libc.ucred_get);
  assert.equal(libc.ucred_getzoneid(its), libc.ucred_getzoneid(mine));
  assert.deepEqual(
    [mine, its].map((uc) => libc.ucred_getpflags(uc, libc.PRIV_AWARE)),
    [0, -1],
  );

  ppriv.restrict('basic,!file_read,!net_access');
  const hidden = { pid: child.pid, uid: [-1, uid[1], -1], gid: [-1, gid[1], -1], groups, time: null };
  assert.deepEqual([peer(socket), ppriv.peerOf(socket).uid], [hidden, uid[1]]);
  assert.deepEqual([libc.ucred_get(child.pid), libc.errno()], [null, 'EACCES']);
}

async function changedPeer({ accept, assert, peer }) {
  const many = Array.from({ length: 300 }, (_, index) => 3_000_000_000 + index);
  const under = ['setpriv', `--groups=${many.toReversed()}`];
  const { child, socket } = await accept(
    under,
    'process.setgroups([5]), process.setgid(6), process.setuid(7)',
  );
  assert.deepEqual(peer(socket), {
    pid: child.pid,
    uid: [-1, 0, -1],
    gid: [-1, 0, -1],
    groups: many,
    time: null,
  });
}

async function reusedPid({ accept, assert, childProcess, fs, libc, peer, read, server }) {
  server.pauseOnConnect = true;
  const { child, socket, end } = await accept();
  assert.equal(peer(socket).time, true);
  await end();
  assert.deepEqual([libc.ucred_get(child.pid), libc.errno()], [null, 'ESRCH']);
  // This counter is that of the test's own pid namespace.
  fs.writeFileSync('/proc/sys/kernel/ns_last_pid', `${child.pid - 1}`);
  assert.equal(childProcess.spawn('sleep', ['60']).pid, child.pid);
  assert.equal(read(libc.ucred_get(child.pid)).time, true);
  const { pid, uid, time } = peer(socket);
  assert.deepEqual([pid, uid, time], [child.pid, [-1, 0, -1], null]);
}

async function foreignProc({ accept, assert, libc, peer }) {
  const { child, socket } = await accept();
  assert.deepEqual([peer(socket).uid, peer(socket).time], [[-1, 0, -1], null]);
  assert.deepEqual([libc.ucred_get(child.pid), libc.errno()], [null, 'EACCES']);
}

async function doubtfulSets({ accept, assert, libc, peer, read }) {
  for (const under of [
    ['unshare', '--map-root-user'],
    ['ppriv', '-e', '-s', 'A=basic,!proc_fork'],
  ]) {
    const { child, socket } = await accept(under);
    for (const { uid, time } of [peer(socket), read(libc.ucred_get(child.pid))])
      assert.deepEqual([uid, time], [Array(3).fill(process.getuid()), null], under[0]);
  }
}

async function twinNamespace({ accept, assert, libc, peer, read }) {
  assert.equal(peer((await accept()).socket).time, false);
  const { child, socket } = await accept(['unshare', '--map-current-user', '--keep-caps']);
  assert.deepEqual([peer(socket).time, read(libc.ucred_get(child.pid)).time], [null, null]);
}

async function badInput({ accept, assert, fs, libc, listen, once, ppriv, require, server }) {
  const net = require('node:net');
  const tcpServer = await listen(0);
  const tcp = net.connect(tcpServer.address().port, tcpServer.address().address);
  await once(tcp, 'connect');
  const { socket } = await accept();
  const file = fs.openSync(process.execPath);
  const closed = fs.openSync(process.execPath);
  fs.closeSync(closed);
  for (const [code, ...sockets] of [
    ['EBADF', closed, -1, 2 ** 32 + socket._handle.fd, new net.Socket().destroy()],
    ['ENOTSUP', file],
    ['ENOTCONN', new net.Socket(), server._handle.fd, tcpServer._handle.fd],
    ['EINVAL', tcp, tcp._handle.fd, server, { _handle: socket._handle }, null, undefined, '0', 0.5, 1n],
  ]) {
    for (const bad of sockets) {
      const out = { value: 'kept' };
      libc.ucred_get(0);
      assert.deepEqual([libc.getpeerucred(bad, out), libc.errno(), out.value], [-1, code, 'kept']);
      assert.throws(() => ppriv.peerOf(bad), { name: 'PrivError', code });
    }
  }

  const own = libc.ucred_get(-1);
  const thread = Math.max(...fs.readdirSync('/proc/self/task').filter((id) => id !== `${process.pid}`));
  for (const pid of [0, thread, 2 ** 31 - 1, 2 ** 32 + 1])
    assert.deepEqual([libc.ucred_get(pid), libc.errno()], [null, 'ESRCH']);
  for (const [failure, call] of [
    ...[null, undefined, 1, Object.freeze({})].flatMap((out) => [
      [-1, () => libc.getpeerucred(socket, out)],
      [-1, () => libc.ucred_getgroups(own, out)],
    ]),
    ...[-2, '1', 0.5, null].map((pid) => [null, () => libc.ucred_get(pid)]),
    ...[null, {}, libc.priv_allocset()].map((uc) => [-1, () => libc.ucred_geteuid(uc)]),
    [-1, () => libc.ucred_getpflags(own, libc.__PROC_PROTECT)],
    [null, () => libc.ucred_getprivset(own, 'Saved')],
  ]) {
    libc.ucred_get(0);
    assert.deepEqual([call(), libc.errno()], [failure, 'EINVAL'], `${call}`);
  }
}

describe('credentials of processes and peers', TOGETHER, () => {
  const inPidNamespace = ['unshare', '--pid', '--fork'];
  for (const [title, users, subject, under] of [
    ['a live peer is known whole, and its ids without /proc', USERS, livePeer],
    ['ids and groups are those of the connection', [ROOT], changedPeer],
    [
      "nothing is read of a process that has taken the peer's pid",
      [ROOT],
      reusedPid,
      [...inPidNamespace, '--mount-proc'],
    ],
    ["nothing is read from another pid namespace's /proc", [ROOT], foreignProc, inPidNamespace],
    ['sets are unknown in another user namespace, and under a filter', [ORDINARY], doubtfulSets],
    [
      'sets are unknown in a user namespace with the same map',
      [ORDINARY],
      twinNamespace,
      ['unshare', '--map-current-user'],
    ],
    ['each kind of bad input has its errno', USERS, badInput],
  ]) {
    for (const user of users)
      test(`${title}: ${user.name}`, { skip: user.skip }, () =>
        inProcess(withServer(subject), { user, under }),
      );
  }

  const ADMITS = {
    peerOf: "require('ppriv').peerOf(socket).uid",
    getpeerucred: '(c.getpeerucred(socket, out), c.ucred_geteuid(out.value))',
  };
  for (const [name, uidOfPeer] of Object.entries(ADMITS)) {
    for (const user of USERS) {
      test(`a server admits one user and refuses another by ${name}: ${user.name}`, {
        skip: ROOT.skip,
      }, async () => {
        const path = `${scratch(user)}/socket`;
        const source = `
          const [c, out] = [require('ppriv/libc'), {}];
          require('net')
            .createServer((socket) => socket.end(${uidOfPeer} === 4242 ? 'welcome' : 'refused'))
            .listen({ path: '${path}', writableAll: true }, () => console.log('ready'));`;
        // In a pid namespace of its own, root's server cannot even see its clients.
        const [file, ...args] = [...(user === ROOT ? inPidNamespace : []), node(), saveModule(source, 'cjs')];
        const server = start(file, args, { user });
        await server.printed(/ready/);
        const client = ['-e', `require('net').connect('${path}').pipe(process.stdout)`];
        const answerTo = async (uid) => (await run(node(), client, { user: { uid, gid: 1 } })).stdout;
        assert.deepEqual(await Promise.all([4242, 4243].map(answerTo)), ['welcome', 'refused']);
        await server.stop();
      });
    }
  }
});
