// The ways in which real daemons call these functions. Each checks what must fail and what must go on working.
import { describe, test } from 'node:test';
import { arenaFor } from '../support/arena.mjs';
import { ORDINARY, ROOT, USERS } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

function openSsh({ assert, fs, libc, native, probe }, { file, nobody }) {
  const attempts = () => [`read=${file}`, `write=${file}`, 'tcp', 'fork'].map(native);
  const descriptor = fs.openSync(file, 'r+');
  assert.deepEqual([libc.setgid(nobody), libc.setuid(nobody)], [0, 0]);
  assert.deepEqual(attempts(), ['ok', 'ok', 'ok', 'ok']);
  for (const which of ['Permitted', 'Limit', 'Inheritable'])
    assert.equal(libc.setppriv('set', which, libc.priv_allocset()), 0);
  assert.deepEqual(attempts(), ['EACCES', 'EACCES', 'EACCES', 'EPERM']);
  assert.throws(() => fs.readFileSync(probe), { code: 'EACCES' });
  assert.equal(fs.writeSync(descriptor, 'more', 4), 4);
  assert.equal(fs.readFileSync(descriptor, 'utf8'), 'textmore');
}

async function sftpServer({ assert, fs, libc, native }, { file, pid }) {
  const kept = libc.priv_str_to_set('basic,!proc_exec,!proc_fork,!net_access,!proc_info,!proc_session', ',');
  const attempts = () => ['fork', 'tcp', `kill=${pid}`, `read=/proc/${pid}/environ`].map(native);
  assert.deepEqual(attempts(), ['ok', 'ok', 'ok', 'ok']);
  assert.equal(libc.priv_set('set', 'Limit', null), 0);
  for (const which of ['Permitted', 'Inheritable']) assert.equal(libc.setppriv('set', which, kept), 0);
  assert.deepEqual(attempts(), ['EPERM', 'EACCES', 'EPERM', 'EACCES']);
  await fs.promises.writeFile(`${file}.part`, 'uploaded');
  fs.renameSync(`${file}.part`, file);
  assert.equal(await fs.promises.readFile(file, 'utf8'), 'uploaded');
}

function ntpd({ assert, kernelStatus, libc, mask, native, probe }, { nobody }) {
  const kept = 'basic,sys_time,net_privaddr,proc_setid,!proc_info,!proc_session,!proc_exec';
  assert.equal(libc.setppriv('set', 'Permitted', libc.priv_str_to_set(kept, ',')), 0);
  assert.deepEqual([libc.setgroups(1, [nobody]), libc.setgid(nobody), libc.setuid(nobody)], [0, 0, 0]);
  assert.equal(libc.priv_set('off', 'Permitted', 'proc_setid', null), 0);

  const { Uid, Groups, CapEff, CapPrm } = kernelStatus();
  assert.deepEqual(
    [Uid, Groups, CapEff, CapPrm],
    [Array(4).fill(nobody).join('\t'), `${nobody}`, mask(10, 25), mask(10, 25)],
  );
  assert.deepEqual(['set_no_time', 'bind=123', 'setuid=0', `execve=${probe}`].map(native), [
    'ok',
    'ok',
    'EPERM',
    'EPERM',
  ]);
  assert.deepEqual(
    [libc.setuid(0), libc.priv_set('on', 'Permitted', 'proc_setid'), libc.errno()],
    [-1, -1, 'EPERM'],
  );
}

async function illumosDaemon(tools, { file, nobody, port, brackets }) {
  const { assert, childProcess, connect, fs, libc, listen, native, outcome, probe, startWorker } = tools;
  const permitted = libc.priv_allocset();
  assert.deepEqual(
    [libc.getppriv('Permitted', permitted), libc.setppriv('set', 'Effective', permitted)],
    [0, 0],
  );
  assert.deepEqual([libc.setgroups(0, null), libc.setgid(nobody), libc.setuid(nobody)], [0, 0, 0]);
  assert.equal(libc.priv_set('set', 'Limit', null), 0);
  assert.equal(
    libc.setppriv('set', 'Permitted', libc.priv_str_to_set('basic,net_privaddr,sys_time', ',')),
    0,
  );
  assert.equal(libc.priv_set('set', 'Inheritable', null), 0);
  assert.equal(native('set_no_time'), 'ok');
  // What it starts inherits nothing, and so cannot even load.
  assert.notEqual(childProcess.spawnSync(probe).status, 0);
  assert.equal(libc.priv_set('off', 'Permitted', 'sys_time', 'proc_exec', null), 0);
  assert.equal(native('set_no_time'), 'EPERM');

  const bind = () => outcome(async () => (await listen(69)).close());
  for (let round = 0; round < brackets; round++) {
    assert.equal(libc.priv_set('off', 'Effective', 'proc_fork', 'net_privaddr', null), 0);
    assert.deepEqual([native('libc:fork'), await bind()], ['EPERM', 'EACCES']);
    assert.equal(libc.priv_set('on', 'Effective', 'proc_fork', null), 0);
    assert.deepEqual([native('libc:fork'), await bind()], ['ok', 'EACCES']);
    assert.equal(libc.priv_set('on', 'Effective', 'net_privaddr', null), 0);
    assert.equal(await bind(), 'ok');
  }
  const worker = await startWorker();
  assert.equal(await worker.call(({ fs }, path) => fs.readFileSync(path, 'utf8'), file), 'text');
  await Promise.all([connect(port, '127.0.0.1'), listen(69), fs.promises.writeFile(file, 'log')]);
}

function varnish({ assert, fs, inChild, libc, native }, { file, pid }) {
  const atRest = ['file_read', 'file_write', 'net_access'];
  const compiling = ['proc_fork', 'proc_exec', 'file_read', 'file_write'];
  const requests = [`read=${file}`, `write=${file}`, 'tcp', 'fork', `kill=${pid}`];
  const level = (...names) => {
    assert.equal(libc.priv_set('set', 'Effective', ...names), 0);
    return requests.map((request) => native(`libc:${request}`));
  };
  // The file is open to all, and the process to be signalled is another user's.
  fs.chmodSync(file, 0o666);
  assert.deepEqual([libc.setpflags(2, 1), libc.setuid(1)], [0, 0]);
  assert.equal(libc.priv_set('set', 'Permitted', ...atRest, ...compiling, 'proc_owner', 'proc_session'), 0);
  assert.equal(libc.priv_set('set', 'Inheritable', ...compiling), 0);
  for (let round = 0; round < 3; round++) {
    assert.deepEqual(level(...atRest), ['ok', 'ok', 'ok', 'EPERM', 'EPERM']);
    assert.deepEqual(level(...compiling), ['ok', 'ok', 'EACCES', 'ok', 'EPERM']);
    assert.deepEqual(
      requests.map((request) => inChild(request)),
      ['ok', 'ok', 'EACCES', 'ok', 'EPERM'],
    );
    assert.deepEqual(level('proc_owner'), ['EACCES', 'EACCES', 'EACCES', 'EPERM', 'ok']);
  }
}

function sudoNoexec({ assert, inChild, libc, native, probe }) {
  const request = `execve=${probe}`;
  assert.equal(inChild(request), 'ok');
  assert.equal(libc.priv_set('off', 'Limit', 'proc_exec', null), 0);
  assert.deepEqual([inChild('tcp'), inChild(request), inChild('tcp')], ['ok', 'EPERM', 'ok']);
  assert.deepEqual([libc.priv_ineffect('proc_exec'), native('fork')], [true, 'ok']);
}

function setUidTool({ assert, fs, kernelStatus, libc, native }, { nobody }) {
  const secret = `${process.env.HOME}/secret`;
  fs.writeFileSync(secret, '', { mode: 0o600 });
  const after = (result) => [
    result,
    kernelStatus().Uid.split('\t').slice(0, 3).map(Number),
    native(`read=${secret}`),
  ];
  // The state in which a set-uid-root program starts.
  assert.deepEqual(after(libc.setreuid(nobody, 0)), [0, [nobody, 0, 0], 'ok']);

  const inheritable = libc.priv_allocset();
  assert.deepEqual(
    [libc.getppriv('Inheritable', inheritable), libc.setppriv('set', 'Effective', inheritable)],
    [0, 0],
  );
  assert.deepEqual(after(libc.setreuid(-1, nobody)), [0, [nobody, nobody, 0], 'EACCES']);
  assert.deepEqual(after(libc.setreuid(-1, 1)), [-1, [nobody, nobody, 0], 'EACCES']);
  assert.deepEqual(after(libc.setreuid(-1, 0)), [0, [nobody, 0, 0], 'ok']);
  assert.deepEqual(after(libc.setreuid(nobody, nobody)), [0, [nobody, nobody, nobody], 'EACCES']);
  assert.deepEqual(after(libc.setreuid(-1, 0)), [-1, [nobody, nobody, nobody], 'EACCES']);
}

describe('the call sequence of', TOGETHER, () => {
  for (const [title, users, subject, more] of [
    ["OpenSSH's sandbox", USERS, openSsh],
    ['sftp-server', [ORDINARY], sftpServer],
    ['ntpd', [ROOT], ntpd],
    ["illumos's daemons", [ROOT], illumosDaemon, { brackets: 0 }],
    ['in.tftpd', [ROOT], illumosDaemon, { brackets: 25 }],
    ['Varnish', [ROOT], varnish],
    ["sudo's noexec", USERS, sudoNoexec],
    ['a set-uid tool', [ROOT], setUidTool],
  ]) {
    for (const user of users) {
      test(`${title}, as ${user.name}`, { skip: user.skip }, async () => {
        const data = { ...(await arenaFor(ORDINARY)), nobody: ORDINARY.uid, ...more };
        await inProcess(subject, { user, data });
      });
    }
  }
});
