// A basic privilege that is off in Effective alone.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { arenaFor, denial } from '../support/arena.mjs';
import { otherDoors } from '../support/doors.mjs';
import { ORDINARY, runModule } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

describe('the gate', TOGETHER, () => {
  for (const privilege of [
    'file_link_any',
    'file_read',
    'file_write',
    'net_access',
    'proc_exec',
    'proc_fork',
    'proc_secflags',
  ]) {
    it(`${privilege} is denied while off and works while on`, async () => {
      const arena = await arenaFor(ORDINARY);
      const doors = otherDoors(privilege, arena).filter(({ told }) => !told);
      const toggle = async ({ ppriv, use, agreed, native }, { privilege, arena, doors }) => {
        const useIt = async () => agreed(await use(privilege, arena, { through: 'libc:', child: false }));
        ppriv.lower(privilege);
        const open = doors.filter(({ request }) => native(`libc:${request}`) === 'ok');
        return {
          open,
          off: await useIt(),
          on: await ppriv.withPrivileges(privilege, useIt),
          again: await useIt(),
        };
      };
      const { open, off, on, again } = await inProcess(toggle, {
        user: ORDINARY,
        data: { privilege, arena, doors },
      });
      assert.match(off, denial(privilege));
      assert.deepEqual({ open, on, again }, { open: [], on: 'ok', again: off });
    });
  }

  const asUser = (title, fn, options) => it(title, () => inProcess(fn, { user: ORDINARY, ...options }));

  asUser('a child gets Inheritable, not the lowered Effective', ({ ppriv, assert, inChild, native }) => {
    ppriv.lower('net_access,file_write');
    assert.deepEqual(
      [native('libc:tcp'), inChild('libc:tcp'), inChild('libc:write=/dev/full')],
      ['EACCES', 'ok', 'ok'],
    );
    assert.deepEqual([native('libc:local'), native('libc:write=/dev/null')], ['ok', 'ok']);
  });

  asUser(
    'proc_info and proc_session are tracked while off, with a warning',
    async ({ ppriv, assert, warnings }) => {
      for (const name of ['proc_info', 'proc_session']) {
        ppriv.lower(name);
        const seen = await warnings();
        assert.equal(seen.length, 1);
        assert.ok(seen[0].includes(name), seen[0]);
        assert.equal(ppriv.current().effective.has(name), false);
      }
    },
  );

  asUser(
    'without address randomisation a basic privilege cannot be lowered',
    ({ ppriv, assert }) => {
      assert.throws(() => ppriv.lower('net_access'), { code: 'ENOTSUP' });
      assert.ok(ppriv.current().effective.has('net_access'));
    },
    { under: ['setarch', '--addr-no-randomize'] },
  );

  it('a second gate in one process tree is refused, and a program with a gate ends by itself', async () => {
    const { status, stdout, stderr } = await runModule(`
      import { execFileSync } from 'node:child_process';
      import { current, lower } from 'ppriv';
      try {
        lower('net_access');
        if (!process.argv[2]) execFileSync(process.execPath, [process.argv[1], 'child'], { stdio: 'inherit' });
      } catch ({ code }) {
        console.log(code, current().effective.has('net_access'));
      }`);
    assert.deepEqual([status, stdout, stderr], [0, 'ENOTSUP true\n', '']);
  });

  it('a child goes on working after the program with the gate has ended', async () => {
    const { stdout, stderr } = await runModule(`
      import { spawn } from 'node:child_process';
      import { lower } from 'ppriv';
      lower('net_access');
      spawn('sh', ['-c', 'read _; cat /dev/null && echo alive'], { stdio: ['pipe', 1, 2] });
      process.exit();`);
    assert.equal(stdout, 'alive\n', stderr);
  });
});
