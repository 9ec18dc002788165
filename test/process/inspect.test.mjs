import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { bystander } from '../support/arena.mjs';
import { ORDINARY, ROOT } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { byCommand, inProcess, TOGETHER } from '../support/subject.mjs';

describe('inspect', TOGETHER, () => {
  it("gives another process's ids and sets", { skip: ROOT.skip }, async () => {
    const under = byCommand('basic,!net_access,net_privaddr', { user: 4242, group: 4243 });
    const data = { confined: await bystander(ROOT, under), plain: await bystander(ORDINARY) };
    const look = ({ ppriv }, { confined, plain }) => [ppriv.inspect(confined), ppriv.inspect(plain)];
    const [confined, plain] = await inProcess(look, { user: ORDINARY, data });
    const spec = 'basic,net_privaddr';
    assert.deepEqual(confined, {
      pid: data.confined,
      args: [probe(), '--wait'],
      uid: [4242, 4242, 4242],
      gid: [4243, 4243, 4243],
      groups: [4243],
      ...{ effective: spec, inheritable: spec, permitted: spec, limit: spec },
      // The kernel shows neither another process's securebits nor what its filter denies.
      ...{ aware: 'unknown', basic: 'unknown' },
    });
    assert.deepEqual([plain.uid[0], plain.effective, plain.basic], [ORDINARY.uid, 'basic', 'shown']);
  });

  it('gives the process itself where /proc is closed', () =>
    inProcess(({ ppriv, assert }) => {
      ppriv.restrict('basic,!file_read');
      assert.equal(`${ppriv.inspect(process.pid).effective}`, 'basic,!file_read');
    }));

  it('refuses what is not the pid of a process', () =>
    inProcess(({ ppriv, assert, childProcess }) => {
      for (const pid of [undefined, null, 'self', '1/../1', 0, -1, 1.5, NaN, {}]) {
        assert.throws(() => ppriv.inspect(pid), { name: 'PrivError', code: 'EINVAL' }, String(pid));
      }
      const { pid } = childProcess.spawnSync('true');
      assert.throws(() => ppriv.inspect(pid), { name: 'PrivError', code: 'ESRCH', message: new RegExp(pid) });
    }));
});
