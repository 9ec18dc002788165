// @no-leftovers, with nothing but Node and a shell, so that it runs on the booted kernels too.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { installed, ppriv, scratch, start, USERS } from '../support/harness.mjs';
import { DAEMONS, daemonsIn, descendantNamed, isAlive, stateOf, until } from './leftovers.mjs';

const RULES = ['-e', '-r', '@no-leftovers,@tmp'];
const kill = (pid) => process.kill(pid, 'SIGKILL');

const WAYS_TO_KILL = {
  ppriv: (pid) => kill(pid),
  'its process group': (pid) => kill(-pid),
  'the supervisor': (pid) => kill(descendantNamed(pid, 'priv-supervisor')),
  'the watchdog': (pid) => kill(descendantNamed(pid, 'priv-watchdog')),
  'ppriv and the supervisor': (pid) => [descendantNamed(pid, 'priv-supervisor'), pid].forEach(kill),
  'ppriv while its group is stopped': async (pid) => {
    const supervisor = descendantNamed(pid, 'priv-supervisor');
    process.kill(-pid, 'SIGSTOP');
    await until(() => stateOf(supervisor) === 'T');
    kill(pid);
  },
};

// Each launch takes seconds under an emulator, so the booted kernels try only the first way.
const WAYS = Object.entries(WAYS_TO_KILL).slice(0, process.env.PPRIV_TEST_EMULATED ? 1 : undefined);

for (const user of USERS) {
  describe(`as ${user.name}`, { skip: user.skip }, () => {
    test('without the switch, daemons outlive the command', async () => {
      const { stdout } = await ppriv(['-e', '-r', '@tmp', 'sh', '-c', DAEMONS], { user });
      const { pids } = daemonsIn(stdout);
      assert.deepEqual(pids.filter(isAlive), pids);
      pids.forEach(kill);
    });

    test('they have gone when ppriv ends, and a bystander lives', async (context) => {
      const bystander = start('sleep', ['600'], { user });
      context.after(bystander.stop);
      // The first sleep is a child of ppriv's own process, and none of the command's.
      const script = 'sleep 600 >/dev/null 2>&1 & echo own $!; exec "$@"';
      const words = ['-c', script, 'sh', installed().bin, ...RULES, 'sh', '-c', `${DAEMONS}; exit 7`];
      const { status, stdout, stderr } = await start('sh', words, { user }).done;
      const { pids, tmp } = daemonsIn(stdout);
      const own = Number(/own (\d+)/.exec(stdout)[1]);
      assert.deepEqual([status, stderr, pids.filter(isAlive), fs.existsSync(tmp)], [7, '', [], false]);
      assert.deepEqual([bystander.child.pid, own].map(isAlive), [true, true]);
      kill(own);
    });

    for (const [whom, killThem] of WAYS) {
      test(`kill -9 of ${whom} leaves no process and no folder`, async (context) => {
        const bystander = start('sleep', ['600'], { user });
        context.after(bystander.stop);
        const env = { TMPDIR: scratch(user) };
        const command = ['sh', '-c', `touch $TMPDIR/file; ${DAEMONS}; exec sleep 600`];
        const { child, printed, done } = start(installed().bin, [...RULES, ...command], { user, env });
        const { pids } = daemonsIn((await printed(/left .*\n/))[0]);
        const own = ['priv-supervisor', 'priv-watchdog'].map((name) => descendantNamed(child.pid, name));
        await killThem(child.pid);
        assert.equal((await done).signal, 'SIGKILL');
        await until(() => ![...pids, ...own].some(isAlive));
        assert.deepEqual([fs.readdirSync(env.TMPDIR), isAlive(bystander.child.pid)], [[], true]);
      });
    }
  });
}
