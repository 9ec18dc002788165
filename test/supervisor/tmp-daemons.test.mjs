// The folder of @tmp stays as long as a process that may use it.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { installed, scratch, start, USERS } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';

const childOf = (pid) =>
  Number(fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim().split(' ').at(-1));
const isAlive = (pid) =>
  fs.existsSync(`/proc/${pid}`) && !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));

async function until(holds) {
  for (let waits = 0; waits < 3000 && !holds(); waits++) await sleep(10);
  assert.ok(holds(), `never: ${holds}`);
}

/** It waits for the file `go`, but not for ever, and then reads what the command has left it. */
const DAEMON = `echo kept >$TMPDIR/note
  setsid sh -c 'for _ in $(seq 1500); do test -e go || sleep 0.02; done; cat $TMPDIR/note >draft; mv draft seen' <&- >&- 2>&- &`;

for (const user of USERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    async function launch(rules, script) {
      const [cwd, TMPDIR] = [scratch(user), scratch(user)];
      const job = start(installed().bin, ['-e', '-r', rules, 'sh', '-c', script], {
        user,
        cwd,
        env: { TMPDIR },
      });
      const seenByDaemon = async () => {
        fs.writeFileSync(`${cwd}/go`, '');
        await until(() => fs.existsSync(`${cwd}/seen`));
        return fs.readFileSync(`${cwd}/seen`, 'utf8');
      };
      return { ...job, seenByDaemon, isGone: () => fs.readdirSync(TMPDIR).length === 0 };
    }

    for (const rules of ['@workspace', '@tmp']) {
      test(`under ${rules}, a daemon keeps it, and it goes after the daemon`, async () => {
        const { done, seenByDaemon, isGone } = await launch(rules, DAEMON);
        assert.equal((await done).status, 0);
        assert.equal(await seenByDaemon(), 'kept\n');
        await until(isGone);
      });

      test(`under ${rules}, a daemon keeps it when ppriv is killed`, async () => {
        const { child, printed, done, seenByDaemon, isGone } = await launch(
          rules,
          `${DAEMON} echo $$; exec sleep 600`,
        );
        const [command] = await printed(/\d+/);
        process.kill(child.pid, 'SIGKILL');
        await done;
        await until(() => !isAlive(command));
        await sleep(100);
        assert.equal(await seenByDaemon(), 'kept\n');
        await until(isGone);
      });
    }

    test('when the supervisor is killed, it goes unless a daemon is left', async () => {
      for (const daemon of ['', DAEMON]) {
        const { child, printed, done, seenByDaemon, isGone } = await launch(
          '@tmp',
          `${daemon} echo ready; exec sleep 600`,
        );
        await printed(/ready/);
        process.kill(childOf(child.pid), 'SIGKILL');
        await done;
        if (daemon) assert.equal(await seenByDaemon(), 'kept\n');
        else assert.ok(isGone());
      }
    });
  });
}
