// The kernel is the record: current() tells what it holds, whoever arranged that.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { BASIC } from '../support/arena.mjs';
import { install, ORDINARY, ROOT, scratch, USERS } from '../support/harness.mjs';
import { byCommand, inProcess, TOGETHER } from '../support/subject.mjs';

const sets = ({ ppriv }) => {
  const { effective, inheritable, permitted, limit } = ppriv.current();
  return [effective, inheritable, permitted, limit].map((set) => set.format());
};

describe('current', TOGETHER, () => {
  for (const user of USERS) {
    it(`describes a fresh process of ${user.name}, and changes nothing`, { skip: user.skip }, () => {
      const fresh = ({ ppriv, assert, kernelStatus, maskOf }, { uid, gid }) => {
        const before = kernelStatus();
        const credential = ppriv.current();
        const { effective, inheritable, permitted, limit } = credential;
        assert.ok(credential instanceof ppriv.Credential);
        assert.deepEqual(
          [[...credential.uid], [...credential.gid]],
          [Array(3).fill(uid), Array(3).fill(gid)],
        );
        assert.deepEqual([credential.aware, inheritable.format()], [false, 'basic']);
        assert.deepEqual([effective, permitted, limit].map(maskOf), [
          before.CapEff,
          before.CapPrm,
          before.CapBnd,
        ]);
        assert.ok(limit.has('win_config'));
        assert.ok(effective.equals(uid === 0 ? limit : inheritable) && permitted.equals(effective));
        assert.deepEqual(kernelStatus(), before);
      };
      return inProcess(fresh, { user, data: user });
    });
  }

  for (const privilege of BASIC.filter((name) => name !== 'file_read')) {
    it(`finds out that it was launched without ${privilege}`, async () => {
      const under = byCommand(`basic,!${privilege}`);
      const seen = await inProcess(sets, { user: ORDINARY, under });
      assert.deepEqual(seen, Array(4).fill(`basic,!${privilege}`));
    });
  }

  it('finds out from the kernel, not from the environment', async () => {
    const under = [...byCommand('basic,!net_access'), 'env', '-i'];
    assert.deepEqual(await inProcess(sets, { user: ORDINARY, under }), Array(4).fill('basic,!net_access'));
  });

  it('tells ICMP sockets from raw ones after a launch', { skip: ROOT.skip }, async () => {
    const under = byCommand('basic,net_icmpaccess,net_privaddr', { user: 'nobody' });
    assert.deepEqual(await inProcess(sets, { under }), Array(4).fill('basic,net_icmpaccess,net_privaddr'));
  });

  it("reads another tool's restrictions", { skip: ROOT.skip }, async () => {
    const only = '-all,+sys_chroot';
    const under = ['setpriv', '--reuid=4242', '--regid=4243', '--groups=7,5'].concat(
      ['inh-caps', 'ambient-caps'].map((set) => `--${set}=${only}`),
      `--bounding-set=${only},+sys_time`,
    );
    const read = ({ ppriv, assert, maskOf }) => {
      const { uid, gid, groups, effective, inheritable, permitted, limit } = ppriv.current();
      assert.deepEqual([uid[1], gid[1], [...groups]], [4242, 4243, [5, 7]]);
      for (const set of [effective, inheritable, permitted]) assert.equal(set.format(), 'basic,proc_chroot');
      assert.equal(maskOf(limit), maskOf(['proc_chroot', 'sys_time']));
    };
    await inProcess(read, { under });
  });

  it('shows a change made behind its back', { skip: ROOT.skip }, () =>
    inProcess(({ ppriv, assert, outcome, native }) => {
      assert.ok(ppriv.current().effective.has('sys_time'));
      process.setgroups([7]);
      process.seteuid(4242);
      let now = ppriv.current();
      assert.deepEqual([[...now.uid], [...now.groups], now.effective.format()], [[0, 4242, 0], [7], 'basic']);
      assert.ok(now.permitted.has('sys_time'));
      process.seteuid(0);
      assert.equal(
        ppriv.withPrivileges('sys_time', () => native('set_no_time')),
        'ok',
      );
      ppriv.restrict('basic,proc_setid,sys_time');
      process.setuid(4242);
      now = ppriv.current();
      assert.deepEqual([...now.uid], [4242, 4242, 4242]);
      assert.deepEqual([now.effective.has('sys_time'), native('set_no_time')], [true, 'ok']);
      assert.equal(
        outcome(() => ppriv.lower('sys_time')),
        'ok',
      );
      assert.equal(native('set_no_time'), 'EPERM');
    }),
  );

  it('shows that process.setuid took everything from an unaware root', { skip: ROOT.skip }, () =>
    inProcess(({ ppriv, assert, outcome }) => {
      ppriv.current();
      process.setuid(4242);
      assert.equal(ppriv.current().permitted.format(), 'basic');
      assert.equal(
        outcome(() => ppriv.raise('sys_time')),
        'EPERM',
      );
    }),
  );

  it('is the same in a Worker and in a second copy of the package', async () => {
    const share = async ({ ppriv, libc, assert, require, startWorker, native }, copy) => {
      ppriv.lower('net_access');
      libc.priv_set(libc.PRIV_OFF, libc.PRIV_LIMIT, 'proc_secflags');
      const [worker, second] = [await startWorker(), require(copy)];
      assert.notEqual(second.current, ppriv.current);
      const agree = async () => {
        const ours = ppriv.current().toJSON();
        assert.deepEqual(second.current().toJSON(), ours);
        assert.deepEqual(await worker.call(({ ppriv }) => ppriv.current().toJSON()), ours);
      };
      await agree();
      assert.equal(
        second.withPrivileges('net_access', () => native('libc:tcp')),
        'ok',
      );
      assert.equal(native('libc:tcp'), 'EACCES');
      second.raise('net_access');
      second.lower('proc_fork');
      assert.deepEqual([native('libc:tcp'), native('libc:fork')], ['ok', 'EPERM']);
      await agree();
      second.restrict('basic,!proc_fork,!file_write');
      await agree();
    };
    await inProcess(share, { user: ORDINARY, data: install(scratch()).root });
  });
});
