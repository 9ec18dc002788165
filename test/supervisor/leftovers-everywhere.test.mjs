// @no-leftovers and the timeout: against processes that try to stay, on other machines, and by each way in.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import layer from '../../dist/process-layer.cjs';
import { request } from '../plan/processes.mjs';
import {
  installed,
  needs,
  ORDINARY,
  once,
  ppriv,
  ROOT,
  run,
  runModule,
  scratch,
  start,
  USERS,
} from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';
import { DAEMONS, daemonsIn, isAlive, stateOf, until } from './leftovers.mjs';

const forker = once(() => {
  const program = `${scratch()}/forker`;
  execFileSync('cc', ['-o', program, fileURLToPath(new URL('clients/forker.c', import.meta.url))]);
  return program;
});
const features = layer.probeFeatures(new layer.LiveHost());
const SCOPE = { name: "Landlock's signal scope", skip: features.landlockAbi < 6 };
const OLD_KERNEL = { name: 'without Landlock', prefix: () => [forker(), 'old-kernel'] };
const KERNELS = [{ name: 'on this kernel', prefix: () => [] }, OLD_KERNEL];
const ALONE = ['-e', '-r', '@no-leftovers'];

/** The warning that Landlock is missing is left out. */
function startOn(machine, words, options) {
  const [file, ...args] = [...machine.prefix(), installed().bin, ...words];
  const started = start(file, args, { timeout: 40_000, ...options });
  const quietly = (end) => ({ ...end, stderr: end.stderr.replace(/^.* refuses Landlock.*\n/, '') });
  return { ...started, done: started.done.then(quietly) };
}

function assertNoneLeft({ status, stdout, stderr }, expected = 0) {
  assert.deepEqual([status, stderr, daemonsIn(stdout).pids.filter(isAlive)], [expected, '', []]);
}

for (const user of USERS) {
  describe(`as ${user.name}`, { skip: user.skip }, () => {
    for (const machine of [...MACHINES, OLD_KERNEL]) {
      // A process that was left would keep stdout open, and the run would time out.
      test(`chains of forks and a fork storm end, ${machine.name}`, async () => {
        for (const kind of ['chain', 'storm']) {
          const { status, stdout } = await startOn(machine, [...ALONE, forker(), kind], { user }).done;
          assert.deepEqual([status, stdout], [0, 'running\n']);
        }
      });

      test(`kill -9 of the process group ends a chain of forks, ${machine.name}`, async () => {
        const words = [...ALONE, 'sh', '-c', `${forker()} chain; exec sleep 600`];
        const { printed, stop } = startOn(machine, words, { user });
        await printed(/running/);
        assert.equal((await stop()).signal, 'SIGKILL');
      });
    }

    for (const kernel of KERNELS) {
      test(`status, signal and messages stay the same, ${kernel.name}`, async () => {
        for (const command of [
          ['sh', '-c', 'exit 42'],
          ['sh', '-c', 'kill -ABRT $$'],
          ['no-such-command'],
          ['sh', '-c', 'ls /proc/self/fd; grep ^Sig[BI] /proc/self/status'],
        ]) {
          const [plain, ended] = await Promise.all(
            [['-e'], ALONE].map((words) => startOn(kernel, [...words, ...command], { user }).done),
          );
          assert.deepEqual(ended, plain);
        }
      });
    }

    test('a tracer cannot keep itself by holding its parent', { skip: needs(SCOPE) }, async () => {
      assert.equal(
        (await startOn(KERNELS[0], [...ALONE, forker(), 'trace'], { user }).done).stdout,
        'running\n',
      );
    });

    test("the command can neither kill ppriv's processes nor lower their limits", {
      skip: needs(SCOPE),
    }, async () => {
      const script = `for pid in $(cat /proc/$PPID/task/$PPID/children) $PPID; do
        [ $pid = $$ ] || { kill -0 $pid && echo signalled; prlimit --pid $pid --core=0 && echo limited; }
      done 2>/dev/null; true`;
      const [control, held] = await Promise.all(
        ['@tmp', '@no-leftovers'].map((rule) => ppriv(['-e', '-r', rule, 'sh', '-c', script], { user })),
      );
      assert.deepEqual([control.stdout, held.stdout], ['signalled\nlimited\n', '']);
    });

    test('it works beside a profile, and inside one', async () => {
      const options = { user, cwd: scratch(user) };
      assertNoneLeft(await ppriv(['-e', '-r', '@workspace,@no-leftovers', 'sh', '-c', DAEMONS], options));
      // The outer command looks, since the outer ppriv may be waiting for daemons.
      const look =
        'set -- $(ppriv -e -r @no-leftovers sh -c "$0"); echo "$@"; kill -0 $2 || kill -0 $3 || kill -0 $4';
      const { status, stdout } = await ppriv(['-e', '-r', '@offline', 'sh', '-c', look, DAEMONS], options);
      assert.deepEqual([status, daemonsIn(stdout).pids.length], [1, 3]);
    });

    test('it works where /proc cannot be read', async () => {
      const outer = ['-e', '-r', '!{file_read}:/proc/*', installed().bin];
      const { status, stdout } = await ppriv([...outer, ...ALONE, 'sh', '-c', DAEMONS], { user });
      assertNoneLeft({ status, stdout, stderr: '' });
    });
  });
}

test('it ends the processes of another user', { skip: ROOT.skip }, async () => {
  for (const kernel of KERNELS) {
    const words = ['-e', '-u', `${ORDINARY.uid}`, '-r', '@no-leftovers,@tmp', 'sh', '-c', DAEMONS];
    const result = await startOn(kernel, words).done;
    assertNoneLeft(result);
    assert.equal(fs.existsSync(daemonsIn(result.stdout).tmp), false);
  }
});

test('it works in a compiled file, and under -D', async () => {
  const file = `${scratch()}/compiled`;
  assert.equal((await ppriv(['--compile', '-o', file, '-r', '@no-leftovers'])).status, 0);
  assertNoneLeft(await run(file, ['sh', '-c', DAEMONS]));
  assertNoneLeft(await ppriv(['-D', ...ALONE, 'sh', '-c', DAEMONS]));
});

test('confine holds it, and restrict refuses it', async () => {
  const source = `
    import { spawnSync } from 'node:child_process';
    import { confine, restrict } from 'ppriv';
    spawnSync(...confine('basic,@no-leftovers', 'sh', ['-c', process.argv[2]]), { stdio: 'inherit' });
    try { restrict('basic,@no-leftovers'); } catch (error) { console.log(error.code, error.message); }`;
  const result = await runModule(source, { user: ORDINARY, args: [DAEMONS] });
  assertNoneLeft(result);
  assert.match(result.stdout, /ENOTSUP .*@no-leftovers.* the ppriv command or confine/);
});

test('its grade says whether the command can undo it', { skip: needs(SCOPE) }, async () => {
  const reports = KERNELS.map((kernel) => startOn(kernel, ['--explain', '-r', '@no-leftovers']).done);
  const [scoped, unscoped] = await Promise.all(reports);
  assert.match(scoped.stdout, /@no-leftovers\s+stricter/);
  assert.match(unscoped.stdout, /@no-leftovers\s+partial/);
});

for (const landlockAbi of new Set([features.landlockAbi, Math.min(features.landlockAbi, 5)])) {
  describe(`a timeout, with Landlock ABI ${landlockAbi}`, { concurrency: true }, () => {
    function startFor(timeout, script) {
      const wanted = request(layer.readProcess(new layer.LiveHost()), 'basic', { target: 'launch' });
      const { steps } = layer.planChange({ ...wanted, timeout }, { ...features, landlockAbi });
      const plan = layer.encodePlan([...steps, { op: 'exec', first: 0, hint: '' }], process.arch);
      const words = ['--plan', Buffer.from(plan).toString('base64'), '--', 'sh', '-c', script];
      return start(`${installed().root}/dist/linux-${process.arch}/launcher`, words, { timeout: 40_000 });
    }

    test('leaves a command that is in time its status', async () => {
      assertNoneLeft(await startFor(2 ** 40, `${DAEMONS}; exit 3`).done, 3);
    });

    test('asks first, and gives a child time to tidy up after the command has gone', async () => {
      const child = 'trap "sleep 0.2; echo tidied; exit" TERM; while :; do sleep 0.1; done 2>/dev/null';
      const { status, stdout } = await startFor(1500, `setsid sh -c '${child}' & wait`).done;
      assert.deepEqual([status, stdout], [124, 'tidied\n']);
    });

    test('kills what ignores SIGTERM', async () => {
      assertNoneLeft(await startFor(1500, `trap '' TERM; ${DAEMONS}; exec sleep 600`).done, 124);
    });

    test('wakes a command that has stopped', async () => {
      const { status, stdout } = await startFor(1500, 'trap "echo asked; exit" TERM; kill -STOP $$').done;
      assert.deepEqual([status, stdout], [124, 'asked\n']);
    });

    test('ends a job whose whole group was stopped', async () => {
      const { child, printed, done } = startFor(2000, `${DAEMONS}; exec sleep 600`);
      await printed(/left/);
      process.kill(-child.pid, 'SIGSTOP');
      await until(() => stateOf(child.pid) !== 'S');
      assertNoneLeft(await done, 124);
    });

    test('must be a time', () => {
      for (const timeout of [0, -1, Number.NaN, Number.POSITIVE_INFINITY])
        assert.throws(() => startFor(timeout, 'true'), /timeout/);
    });
  });
}

for (const kernel of KERNELS) {
  test(`in tmux, ${kernel.name}: an editor, a shell, Ctrl-C, Ctrl-Z and fg`, {
    skip: needs('tmux', 'vi'),
  }, async (context) => {
    const user = ORDINARY;
    const cwd = scratch(user);
    const tmux = (...words) =>
      run('tmux', ['-S', `${cwd}/socket`, '-f', '/dev/null', ...words], { user, cwd });
    await tmux(
      'new-session',
      '-d',
      '-x',
      '200',
      '-y',
      '50',
      'env',
      'PS1=outer> ',
      'SHELL=/bin/sh',
      'bash',
      '--norc',
    );
    context.after(() => tmux('kill-server'));
    let screen;
    const type = async (keys, awaited) => {
      await tmux('send-keys', ...keys);
      const shows = async () => {
        screen = (await tmux('capture-pane', '-p')).stdout.trimEnd();
        return awaited.test(screen);
      };
      await until(shows).catch(() => assert.match(screen, awaited));
    };
    const launch = [...kernel.prefix(), 'ppriv', ...ALONE].join(' ');

    await type([`${launch} vi -u NONE -n note`, 'Enter'], /^~$/m);
    await type(['C-z'], /Stopped.*\nouter>$/);
    await type(['fg', 'Enter'], /^~$/m);
    await type(['iwritten', 'Escape', ':wq', 'Enter'], /outer>$/);
    assert.equal(fs.readFileSync(`${cwd}/note`, 'utf8'), 'written\n');

    const waiter = `sh -c 'echo $((6*7)); exec cat'`;
    await type([`clear; ${launch} ${waiter}`, 'Enter'], /^42$/m);
    await type(['C-c'], /outer>$/);
    await type(['echo status $?', 'Enter'], /^status 130$/m);

    await type([`clear; ${launch} env 'PS1=inner> ' bash --norc`, 'Enter'], /^inner>$/m);
    await type([waiter, 'Enter'], /^42$/m);
    await type(['C-z'], /Stopped.*\ninner>$/);
    await type(['fg', 'Enter'], /fg\nsh -c .*$/);
    await type(['again', 'Enter'], /again\nagain$/);
    await type(['C-c'], /inner>$/);
    await type(['nohup sleep 600 >/dev/null 2>&1 & echo job $!', 'Enter'], /^job \d+$/m);
    const job = Number(/^job (\d+)$/m.exec(screen)[1]);
    await type(['suspend', 'Enter'], /Stopped.*\nouter>$/);
    await type(['fg', 'Enter'], /inner>$/);
    assert.ok(isAlive(job));
    await type(['exit 5', 'Enter'], /outer>$/);
    await type(['echo status $?', 'Enter'], /^status 5$/m);
    assert.ok(!isAlive(job));
  });
}
