// A traced command starts, runs and ends as it does without tracing.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { installed, needs, ORDINARY, ppriv, ROOT, run, start, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { project, python, sh } from './scene.mjs';

const SUPERVISED = '-D with a supervisor';
const MODES = {
  '-D': ['-e', '-D', '-s', 'A-net_access'],
  [SUPERVISED]: ['-e', '-D', '-r', '@loopback'],
  '--learn': ['--learn', '-o', 'learned.priv'],
};

// Its signals, descriptors, children and environment. The shell starts no process to show them.
const STATE = `while read -r line; do case $line in Sig[BI]*) echo "$line"; esac; done </proc/$$/status
  export -p; cd /proc/$$/fd; echo *; read -r children </proc/$$/task/$$/children; echo "[$children]"`;

for (const [mode, options] of Object.entries(MODES)) {
  for (const user of USERS) {
    describe(`${mode} as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
      test('keeps the pid, the input and the exit status', async () => {
        const { child, done } = start(
          installed().bin,
          [...options, ...sh('echo $$; cat; exit 42')],
          project(user),
        );
        child.stdin.end('input');
        const { status, stdout } = await done;
        const [pid, input] = stdout.split('\n');
        assert.deepEqual([status, input, Number(pid) === child.pid], [42, 'input', mode !== SUPERVISED]);
      });

      test('keeps death by a signal', async () => {
        assert.equal((await ppriv([...options, ...sh('kill -KILL $$')], project(user))).signal, 'SIGKILL');
      });

      test('keeps the terminal, and its Ctrl-C', async () => {
        const script = `trap "echo caught; exit 7" INT; test -t 0 && echo ready >/dev/tty; read -r line`;
        const command = `exec ppriv ${options.join(' ')} sh -c '${script}'`;
        const place = project(user);
        const { child, printed, done } = start('script', ['-qefc', command, '/dev/null'], place);
        await printed(/ready/);
        child.stdin.write('\x03');
        const { status, stdout } = await done;
        assert.equal(status, 7, stdout);
        assert.match(stdout, /caught/);
        assert.equal(fs.existsSync(`${place.cwd}/learned.priv`), mode === '--learn');
      });

      test('does not run the command where tracing is forbidden', async () => {
        const place = project(user);
        const under = (...args) =>
          run(probe(), ['--refuse', 'ptrace=1', '--', 'ppriv', ...args, 'touch', 'ran'], place);
        const { status, stderr } = await under(...options);
        assert.equal(status, 3);
        assert.match(stderr, /tracing is forbidden here.*\n.*the command was not run/);
        assert.deepEqual(fs.readdirSync(place.cwd), ['file']);
        assert.equal((await under('-e', '-s', 'A-net_access')).status, 0);
      });
    });
  }

  describe(mode, TOGETHER, () => {
    test('hands on nothing of its own', async () => {
      const place = project(ORDINARY);
      const plain = await run('sh', ['-c', STATE], place);
      assert.match(plain.stdout, /SigIgn/);
      assert.equal((await ppriv([...options, ...sh(STATE)], place)).stdout, plain.stdout);
    });

    test('lets a process be stopped and continued', { skip: needs('python3') }, async () => {
      const script = `if (pid := os.fork()) == 0: os.kill(os.getpid(), SIGSTOP); print("second")
else: os.waitpid(pid, os.WUNTRACED); print("first", flush=True); os.kill(pid, SIGCONT); os.wait()`;
      const command = python(`import os\nfrom signal import *\n${script}`);
      const { status, stdout } = await ppriv([...options, ...command], project(ORDINARY));
      assert.deepEqual([status, stdout], [0, 'first\nsecond\n']);
    });

    test('lets any thread exec', { skip: needs('python3') }, async () => {
      const script = `import os, _thread, signal
_thread.start_new_thread(os.execv, ("/bin/cat", ["cat", "file"])); signal.pause()`;
      const { status, stdout } = await ppriv([...options, ...python(script)], project(ORDINARY));
      assert.deepEqual([status, stdout], [0, 'text']);
    });

    test('ends with the command, and a descendant runs on', async () => {
      const script = '(read -r line <&3; cat file) & exit 0';
      const { child, done } = start(installed().bin, [...options, ...sh(script)], {
        ...project(ORDINARY),
        stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      });
      child.on('exit', () => child.stdio[3].end('\n'));
      const { stdout, stderr } = await done;
      assert.equal(stdout, 'text');
      assert.equal(/left 1 process running/.test(stderr), mode === '--learn', stderr);
    });

    test('lets a parent get on while its children are busy', { skip: needs('python3') }, async () => {
      // Each child counts its rounds until the parent has done its own, and gives up long after that.
      const script = `import os, mmap
done = mmap.mmap(-1, 1)
for _ in range(12):
  if os.fork() == 0: os._exit(not any(os.close(os.open("file", 0)) or done[0] for _ in range(4000)))
for _ in range(200): os.close(os.open("file", 0))
done[0] = 1
print(sum(os.wait()[1] != 0 for _ in range(12)))`;
      assert.equal((await ppriv([...options, ...python(script)], project(ORDINARY))).stdout, '0\n');
    });

    test('passes on a signal that is sent to ppriv, and ends with ppriv', async () => {
      for (const [name, expected] of [
        ['SIGTERM', [9, null]],
        ['SIGKILL', [null, 'SIGKILL']],
      ]) {
        const script = 'trap "exit 9" TERM; echo ready; read -r line';
        const { child, printed, done } = start(
          installed().bin,
          [...options, ...sh(script)],
          project(ORDINARY),
        );
        await printed(/ready/);
        process.kill(child.pid, name);
        const { status, signal } = await done;
        assert.deepEqual([status, signal], expected);
      }
    });

    test("gives a container's first process no child to wait for", {
      skip: needs(ROOT, 'perl'),
    }, async () => {
      const command = ['perl', '-e', 'fork or exit; $n++ while wait != -1; print $n; exit 5'];
      const first = ['--pid', '--fork', '--kill-child', '--mount-proc', 'ppriv', ...options, ...command];
      const place = project(ROOT);
      const { status, stdout, stderr } = await run('unshare', first, place);
      assert.deepEqual([status, stdout], [5, '1'], stderr);
      assert.equal(fs.existsSync(`${place.cwd}/learned.priv`), mode === '--learn');
    });

    test('gives a subreaper no child to wait for', { skip: needs('python3', 'perl') }, async () => {
      const adopt =
        'import ctypes, os, sys; ctypes.CDLL(None).prctl(36, 1, 0, 0, 0); os.execvp("ppriv", sys.argv)';
      const [file, ...args] = [...python(adopt), ...options, 'perl', '-e', 'print wait'];
      assert.equal((await run(file, args, project(ORDINARY))).stdout, '-1');
    });

    test('says so if the tracer is killed', async () => {
      const script = 'grep TracerPid /proc/$$/status; read -r line; echo on';
      const { child, printed, done } = start(installed().bin, [...options, ...sh(script)], project(ORDINARY));
      const tracer = Number((await printed(/TracerPid:\s*(\d+)\n/))[1]);
      assert.ok(tracer > 0);
      process.kill(tracer, 'SIGKILL');
      if (mode !== '--learn') child.stdin.end('\n');
      const { stdout, stderr } = await done;
      assert.match(stderr, /^ppriv: the tracer was ended.*\n$/);
      assert.equal(stdout.endsWith('on\n'), mode !== '--learn');
    });

    test('gives 127 for a command that is not there', async () => {
      const place = project(ORDINARY);
      assert.equal((await ppriv([...options, 'no-such-command'], place)).status, 127);
      assert.deepEqual(fs.readdirSync(place.cwd), ['file']);
    });
  });
}

for (const user of USERS) {
  test(`-D tells only of the command's calls, and @tmp is still removed: ${user.name}`, {
    skip: user.skip,
  }, async () => {
    const rules = '@system,@loopback,@strict-write,@tmp,{file_write}:./*,{file_read}:./*';
    const script = 'chmod 600 file && mkdir "$TMPDIR/closed" && chmod 0 "$TMPDIR/closed" && echo "$TMPDIR"';
    const { status, stdout, stderr } = await ppriv(['-e', '-D', '-r', rules, ...sh(script)], project(user));
    assert.deepEqual([status, stderr], [0, '']);
    assert.match(stdout, /ppriv-/);
    assert.ok(!fs.existsSync(stdout.trim()));
  });
}
