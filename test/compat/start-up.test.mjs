// __init_daemon_priv, __init_suid_priv and their relatives, and __PROC_PROTECT.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { node, ORDINARY, ROOT, run, saveModule, scratch, start, USERS } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

const nobody = ORDINARY.uid;
const WITH_PORTS = ['setpriv', `--reuid=${nobody}`, `--regid=${nobody}`, '--clear-groups'].concat(
  ['inh', 'ambient'].map((set) => `--${set}-caps=+net_bind_service`),
);
const AS_SET_UID = ['setpriv', `--ruid=${nobody}`];

async function daemon({ assert, fs, kernelStatus, libc, listen, mask, native, outcome, startWorker }, ids) {
  const flags = libc.PU_RESETGROUPS | libc.PU_CLEARLIMITSET;
  assert.equal(libc.__init_daemon_priv(flags, ...ids, 'net_privaddr', null, 'ignored'), 0);
  const { Uid, Gid, Groups, CapEff, CapPrm, CapAmb } = kernelStatus();
  const four = Array(4).fill(65534).join('\t');
  assert.deepEqual([Uid, Gid, Groups, CapEff, CapPrm, CapAmb], [four, four, '', mask(10), mask(10), mask()]);
  // A change of user leaves these files to root, until __PROC_PROTECT is turned off.
  assert.equal(fs.statSync('/proc/self/mem').uid, 65534);
  const server = await listen(80);
  assert.equal(native('fork'), 'ok');

  libc.__fini_daemon_priv('net_privaddr', 'proc_fork', 'proc_exec', null);
  assert.deepEqual(
    [libc.errno(), await outcome(() => listen(81)), native('fork')],
    [null, 'EACCES', 'EPERM'],
  );
  assert.deepEqual([libc.priv_set('on', 'Effective', 'net_privaddr'), libc.setuid(0)], [-1, -1]);
  const worker = await startWorker();
  await worker.call(({ connect }, { port, address }) => connect(port, address), server.address());
}

function daemonFlags({ libc, ppriv }, flags) {
  libc.setgroups(1, [7]);
  const result = libc.__init_daemon_priv(flags, 1, 2, 'sys_time');
  const { uid, gid, groups, effective, inheritable, permitted, limit } = ppriv.current();
  const L = limit.has('proc_setid') ? 'all' : limit;
  return [result, uid, gid, groups, ...[effective, permitted, inheritable, L].map(String)];
}

function daemonIsRefused({ assert, fs, libc, ppriv }) {
  const before = ppriv.current();
  assert.equal(libc.setpflags(libc.__PROC_PROTECT, 1), 0);
  assert.deepEqual([libc.__init_daemon_priv(0, -1, 0), libc.errno()], [-1, 'EPERM']);
  assert.equal(fs.statSync('/proc/self/mem').uid, before.uid[1]);
  assert.deepEqual([libc.__init_daemon_priv(0, 0, -1), libc.errno()], [-1, 'EPERM']);
  assert.deepEqual([libc.__init_daemon_priv(0, -1, -1, 'sys_time'), libc.errno()], [-1, 'EPERM']);
  assert.ok(ppriv.current().inheritable.equals(before.inheritable));
  assert.equal(libc.__init_daemon_priv(libc.PU_RESETGROUPS, -1, -1), 0);
}

function setUidTool({ assert, inChild, kernelStatus, libc, mask, native }, { secret }) {
  const read = () => native(`read=${secret}`);
  assert.deepEqual([libc.__priv_bracket('set'), read()], [0, 'ok']);
  assert.equal(libc.__init_suid_priv(libc.PU_LIMITPRIVS, 'file_dac_read', 'file_dac_search', null), 0);
  const { Uid, CapEff, CapPrm, NoNewPrivs } = kernelStatus();
  assert.deepEqual([Uid, CapEff, CapPrm, NoNewPrivs], ['65534\t65534\t65534\t65534', mask(), mask(2), '1']);
  for (let round = 0; round < 3; round++) {
    assert.deepEqual([libc.__priv_bracket('on'), read(), inChild(`read=${secret}`)], [0, 'ok', 'EACCES']);
    assert.deepEqual([libc.__priv_bracket('off'), read()], [0, 'EACCES']);
  }
  assert.deepEqual([libc.__priv_bracket('set'), libc.errno(), libc.__init_suid_priv(0)], [-1, 'EINVAL', -1]);
  libc.__priv_bracket('on');
  libc.__priv_relinquish();
  assert.deepEqual([libc.__priv_bracket('on'), read(), kernelStatus().CapPrm], [0, 'EACCES', mask()]);
}

function ordinaryTool({ assert, libc, native }) {
  assert.deepEqual([libc.__init_suid_priv(0, 'sys_time'), libc.errno()], [-1, 'EPERM']);
  assert.deepEqual([libc.__init_suid_priv(0, 'net_privaddr'), native('bind=82')], [0, 'ok']);
  assert.deepEqual([libc.__priv_bracket('off'), native('bind=82')], [0, 'EACCES']);
  assert.deepEqual([libc.__priv_bracket('on'), native('bind=82')], [0, 'ok']);
  libc.__priv_relinquish();
  assert.equal(native('bind=82'), 'EACCES');
}

function toolIsRefused({ assert, kernelStatus, libc, mask }) {
  assert.deepEqual([libc.__init_suid_priv(0, 'sys_time'), libc.errno()], [-1, 'EPERM']);
  const { Uid, CapPrm } = kernelStatus();
  assert.deepEqual([Uid, CapPrm], ['65534\t65534\t65534\t65534', mask()]);
}

function rootKeepsAll({ assert, libc, ppriv }) {
  const before = ppriv.current().toJSON();
  assert.deepEqual(
    [libc.__init_suid_priv(libc.PU_CLEARLIMITSET, 'sys_time'), libc.__priv_bracket('off')],
    [0, 0],
  );
  libc.__priv_relinquish();
  assert.deepEqual(ppriv.current().toJSON(), before);
}

function junkChangesNothing({ assert, fs, kernelStatus, libc, ppriv }) {
  libc.setpflags(libc.__PROC_PROTECT, 1);
  const state = () => [ppriv.current().toJSON(), kernelStatus(), fs.statSync('/proc/self/mem').uid];
  const before = state();
  for (const [name, failure, ...good] of [
    ['__init_daemon_priv', -1, 1, 1, 1, 'proc_fork', 'proc_exec'],
    ['__fini_daemon_priv', undefined, 'proc_fork', 'proc_exec'],
    ['__init_suid_priv', -1, 2, 'proc_fork'],
    ['__priv_bracket', -1, 'on'],
    ['setpflags', -1, 8, 0],
  ]) {
    for (const place of good.keys()) {
      for (const junk of [undefined, {}, 'basic', '1', Symbol(), 1n, 0.5, -2, 2 ** 32 + 1, true]) {
        libc.ucred_get(0);
        const outcome = [libc[name](...good.with(place, junk)), libc.errno()];
        assert.deepEqual(outcome, [failure, 'EINVAL'], `${name} ${place}`);
      }
    }
  }
  assert.deepEqual([libc.__init_daemon_priv(16, 1, 1), libc.getpflags(libc.__PROC_PROTECT)], [-1, -1]);
  assert.deepEqual(state(), before);
}

describe('starting up', TOGETHER, () => {
  const lacksTime = [...AS_SET_UID, '--bounding-set=-sys_time'];
  for (const [title, user, subject, options] of [
    ['a daemon binds a low port and settles', ROOT, daemon, { data: [nobody, nobody] }],
    ['so does one that an ordinary user starts', ROOT, daemon, { data: [-1, -1], under: WITH_PORTS }],
    ['a daemon stops at the first refusal', ORDINARY, daemonIsRefused],
    ["an ordinary user's tool brackets what it was given", ROOT, ordinaryTool, { under: WITH_PORTS }],
    ['a set-uid tool that is refused gives up uid 0', ROOT, toolIsRefused, { under: lacksTime }],
    ['root keeps everything', ROOT, rootKeepsAll],
    ['junk changes nothing in a set-uid tool', ROOT, junkChangesNothing, { under: AS_SET_UID }],
    ...USERS.map((user) => [`junk changes nothing: ${user.name}`, user, junkChangesNothing]),
  ]) {
    test(title, { skip: user.skip }, () => inProcess(subject, { user, ...options }));
  }

  test('a set-uid tool brackets', { skip: ROOT.skip }, async () => {
    const secret = `${scratch()}/secret`;
    writeFileSync(secret, '', { mode: 0o600 });
    await inProcess(setUidTool, { under: AS_SET_UID, data: { secret } });
  });

  const kept = 'basic,sys_time';
  for (const [flags, groups, I, L] of [
    [0, [7], 'none', 'all'],
    [1, [], 'none', 'all'],
    [2, [7], 'none', kept],
    [4, [7], kept, 'all'],
    [2 | 4 | 8, [7], kept, 'none'],
  ]) {
    test(`a daemon's flags ${flags}`, { skip: ROOT.skip }, async () => {
      const expected = [0, [1, 1, 1], [2, 2, 2], groups, kept, kept, I, L];
      assert.deepEqual(await inProcess(daemonFlags, { data: flags }), expected);
    });
  }
});

describe('__PROC_PROTECT', TOGETHER, () => {
  const AGENT = `
    const c = require('ppriv/libc');
    process.stdin.on('data', (line) => console.log(String(line).trim(), '=', eval(String(line))));`;

  for (const user of USERS) {
    test(`keeps the memory from the process's own user: ${user.name}`, { skip: user.skip }, async () => {
      // With proc_owner, root could read anyone's.
      const under = user === ROOT ? ['setpriv', '--bounding-set=-sys_ptrace'] : ['env'];
      const [file, ...args] = [...under, node(), '--inspect-port=0', saveModule(AGENT, 'cjs')];
      const agent = start(file, args, { user });
      const ask = async (line) => {
        agent.child.stdin.write(`${line}\n`);
        return /= (.*)/.exec((await once(agent.child.stdout, 'data'))[0])[1];
      };
      const canRead = async () =>
        (await run(file, [...under.slice(1), 'head', '-c0', `/proc/${agent.child.pid}/mem`], { user }))
          .status === 0;
      const debuggerIsOpen = async () => {
        agent.child.kill('SIGUSR1');
        await new Promise((resolve) => setTimeout(resolve, 300));
        return (await ask("require('node:inspector').url()")) !== 'undefined';
      };

      assert.deepEqual([await ask('0'), await canRead(), await debuggerIsOpen()], ['0', true, true]);
      await ask("require('node:inspector').close()");
      assert.deepEqual([await ask('c.setpflags(c.__PROC_PROTECT, 1)'), await canRead()], ['0', false]);
      assert.equal(await debuggerIsOpen(), false);
      assert.deepEqual([await ask('c.setpflags(c.PRIV_AWARE, 1)'), await canRead()], ['0', false]);
      assert.deepEqual([await ask('c.setpflags(c.__PROC_PROTECT, 0)'), await canRead()], ['0', true]);
      await agent.stop();
    });
  }
});
