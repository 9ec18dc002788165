// What every permanent drop does, whatever the specification takes away.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { arenaFor } from '../support/arena.mjs';
import { copyForAll, ORDINARY, ppriv, ROOT, run, scratch, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { all, byCommand, inProcess, probing, restrictedBy, TOGETHER, WAYS } from '../support/subject.mjs';

const intoProcess = (pid) => [
  `update=/proc/${pid}/mem`,
  `read_memory=${pid}`,
  `ptrace=${pid}`,
  `pidfd_getfd=${pid}`,
];
const TYPING = ['tiocsti', 'tiocsti_wide', 'tioclinux'];
const NAMESPACES = ['unshare_user', 'clone_user', 'clone3_user', 'setns'];
const HARMLESS = ['window_size', 'ask_personality', 'local', 'netlink'];

const tryAll = async ({ native, nativeOnPool, agreed, probe, childProcess, outcomesIn }, requests) => {
  const inChildren = outcomesIn(childProcess.execFileSync(probe, requests, { stdio: [0], encoding: 'utf8' }));
  const outcomes = {};
  for (const [i, request] of requests.entries()) {
    outcomes[request] = agreed([native(request), await nativeOnPool(request), inChildren[i]]);
  }
  return outcomes;
};

describe('every permanent drop', TOGETHER, () => {
  for (const user of USERS) {
    const { skip } = user;
    // Root keeps cap_sys_ptrace, so only the drop itself stands between it and another process.
    const spec = user === ROOT ? 'all,!cap_sys_admin' : 'basic';

    it(`closes doors that are open to an unrestricted ${user.name}`, { skip }, async () => {
      const { pid } = await arenaFor(user);
      const requests = [...intoProcess(pid), ...TYPING, ...NAMESPACES, ...HARMLESS];
      const outcomes = await probing(requests, { user, under: [probe(), '--terminal'] });
      assert.deepEqual(outcomes, all(requests, 'ok'));
    });

    for (const way of WAYS) {
      it(`by ${way} keeps ${user.name} from other processes, the terminal and user namespaces`, {
        skip,
      }, async () => {
        const closed = [...intoProcess((await arenaFor(user)).pid), ...TYPING, ...NAMESPACES];
        const options = { user, under: [probe(), '--terminal'], data: [...closed, ...HARMLESS] };
        const outcomes = await restrictedBy(way, spec, {}, tryAll, options);
        for (const request of closed) assert.match(outcomes[request], /^(EPERM|EACCES|ENOSYS)$/, request);
        for (const request of HARMLESS) assert.equal(outcomes[request], 'ok', request);
      });
    }

    it(`lets ${user.name} type nothing into the caller's terminal`, { skip }, async () => {
      const typed = async (under) => {
        const { stdout } = await run(probe(), ['--terminal', ...under, probe(), 'tiocsti'], { user });
        return /^typed (\d+)$/m.exec(stdout)?.[1];
      };
      const restricted = ['ppriv', '-e', '-s', 'A-proc_secflags'];
      assert.deepEqual([await typed([]), await typed(restricted)], ['1', '0']);
    });
  }

  it('leaves user namespaces while Limit has cap_sys_admin, and they give nothing back', async () => {
    const args = ['-e', '-s', 'A-net_access', 'unshare', '--map-root-user', '--net', probe(), 'local', 'tcp'];
    const { stdout, stderr } = await ppriv(args, { user: ORDINARY });
    assert.equal(stdout, '0\n13\n', stderr);
  });

  it('keeps a set-uid-root program from becoming root', { skip: ROOT.skip }, async (t) => {
    const id = `${scratch()}/id`;
    copyForAll('/usr/bin/id', id);
    fs.chmodSync(id, 0o4755);
    const euid = async ([file, ...args], user) => (await run(file, [...args, '-u'], { user })).stdout;
    if ((await euid([id], ORDINARY)) !== '0\n') return t.skip('the temporary folder ignores set-uid bits');
    const switched = byCommand('basic', { user: ORDINARY.uid, group: ORDINARY.gid });
    assert.equal(await euid([...switched, id], ROOT), `${ORDINARY.uid}\n`);
    assert.equal(await euid([...byCommand('basic'), id], ORDINARY), `${ORDINARY.uid}\n`);
    assert.equal(await euid(['ppriv', '-e', '-s', 'A-net_access', id], ORDINARY), `${ORDINARY.uid}\n`);
  });

  it('tells its standing limits in the report', { skip: ROOT.skip }, () =>
    inProcess(({ ppriv, assert }) => {
      const said = (spec, options) => ppriv.explain(spec, options).notes.join('\n');
      const nobody = { user: 'nobody' };
      assert.match(said('basic'), /uid.* 0/);
      assert.doesNotMatch(said('basic', nobody), /uid.* 0/);
      assert.match(said('basic', nobody), /sudo/);
      assert.match(said('basic'), /user namespaces and setns are refused/);
      assert.match(said('all,!sys_time'), /User namespaces stay open/);
      assert.match(said('all,!file_write'), /mount/);
    }),
  );
});
