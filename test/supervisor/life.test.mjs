// A supervised command starts, stops and ends as one without a supervisor does.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { folderWith, serve } from '../support/arena.mjs';
import { installed, needs, ppriv, ROOT, run, runModule, scratch, start, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { attempts, outcomesIn, withSockets } from './attempts.mjs';

const SUPERVISED = ['-e', '-r', '@loopback'];
const PLAIN = ['-e', '-s', 'A-net_access'];
const childOf = (pid) =>
  Number(fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim().split(' ').at(-1));
const isAlive = (pid) =>
  fs.existsSync(`/proc/${pid}`) && !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));

/** An interactive bash on a new terminal, which is sent Ctrl-Z, fg and Ctrl-C. */
const JOB_CONTROL = `import os, pty, sys
pid, terminal = pty.fork()
if not pid: os.execvpe('bash', ['bash', '--norc', '-i'], dict(os.environ, PS1='prompt> '))
def after(keys, awaited):
    os.write(terminal, keys.encode()); seen = ''
    while awaited not in seen: seen += os.read(terminal, 4096).decode()
    return seen
after('', 'prompt> ')
after(sys.argv[1] + """ sh -c 'echo $((6*7)); while read word; do echo "<$word>"; done'\\n""", '42')
print('Stopped' in after('\\x1a', 'prompt> '))
after('fg\\n', 'done'); after('word\\n', '<word>'); after('\\x03', 'prompt> ')
print('status 130' in after('echo status $? $((6*7))\\n', '42'))`;

for (const user of USERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('status, signal and messages are the same', async () => {
      for (const command of [
        ['sh', '-c', 'exit 42'],
        ['sh', '-c', 'kill -ABRT $$'],
        ['no-such-command'],
        ['/dev/null'],
        ['sh', '-c', 'ls /proc/self/fd; grep ^Sig[BI] /proc/self/status'],
      ]) {
        const [plain, supervised] = await Promise.all(
          [PLAIN, SUPERVISED].map((words) => ppriv([...words, ...command], { user })),
        );
        assert.deepEqual(supervised, plain);
      }
    });

    test('a signal to ppriv or to its group arrives once', async () => {
      const script = `let count = 0; process.on('SIGHUP', () => console.log(++count)).on('SIGTERM', () => process.exit(count));
        console.log('ready'); setInterval(() => {}, 1000)`;
      const { child, printed, done } = start(installed().bin, [...SUPERVISED, 'node', '-e', script], {
        user,
      });
      await printed(/ready/);
      process.kill(child.pid, 'SIGHUP');
      await printed(/1/);
      process.kill(-child.pid, 'SIGHUP');
      await printed(/2/);
      await sleep(200);
      process.kill(child.pid, 'SIGTERM');
      assert.equal((await done).status, 2);
    });

    test('Ctrl-Z, fg and Ctrl-C work', { skip: needs('python3') }, async () => {
      const { stdout, stderr } = await run('python3', ['-c', JOB_CONTROL, 'ppriv -e -r @loopback'], { user });
      assert.equal(stdout, 'True\nTrue\n', stderr);
    });

    test('killing ppriv ends the command, and @tmp goes', async () => {
      const TMPDIR = scratch(user);
      const { child, printed, done } = start(
        installed().bin,
        ['-e', '-r', '@loopback,@tmp', 'sh', '-c', 'echo $$; exec sleep 600'],
        { user, env: { TMPDIR } },
      );
      const [command] = await printed(/\d+/);
      const supervisor = childOf(child.pid);
      assert.equal(fs.readdirSync(TMPDIR).length, 1);
      process.kill(child.pid, 'SIGKILL');
      await done;
      while (isAlive(supervisor)) await sleep(10);
      assert.deepEqual([isAlive(command), fs.readdirSync(TMPDIR)], [false, []]);
    });

    test('once its whole group is stopped, ppriv can still be continued, or killed', {
      skip: needs('python3'),
    }, async () => {
      const script = `import os, signal, subprocess, sys, time
def comes_to(states):
    for _ in range(500):
        try: state = open(f'/proc/{command}/stat').read().split()[2]
        except OSError: state = 'Z'
        if state in states: return True
        time.sleep(0.01)
    return False
job = subprocess.Popen(sys.argv[1:] + ['sh', '-c', 'echo $$; exec sleep 600'], stdout=-1, start_new_session=True)
command = int(job.stdout.readline())
for sent, states in (signal.SIGCONT, 'RS'), (signal.SIGKILL, 'ZX'):
    os.killpg(job.pid, signal.SIGSTOP); comes_to('T'); os.waitpid(job.pid, os.WUNTRACED)
    os.kill(job.pid, sent); print(comes_to(states)); time.sleep(0.1)
os.killpg(job.pid, signal.SIGKILL)`;
      for (const words of [PLAIN, SUPERVISED]) {
        const { stdout, stderr } = await run('python3', ['-c', script, 'ppriv', ...words], { user });
        assert.equal(stdout, 'True\nTrue\n', stderr);
      }
    });

    test('if the supervisor dies, what is left of the command has less', async () => {
      const { port } = await serve(0, '127.0.0.1');
      const reach = `tcp_to=127.0.0.1,${port}`;
      const script = `exec 4<&0; ${probe()} ${reach} pause ${reach} own_filter_listener <&4 & wait`;
      const { child, printed, done } = start(
        'sh',
        [
          '-c',
          `exec 5<&0; ppriv -e -r {net_access}:127.0.0.1:${port}/tcp sh -c '${script}' <&5 & echo "pid $!"; wait; echo ended; sleep 600`,
        ],
        { user },
      );
      const [[, pid]] = await Promise.all([printed(/pid (\d+)/), printed(/paused/)]);
      process.kill(childOf(pid), 'SIGKILL');
      await printed(/ended/);
      child.stdin.write('\n');
      const [output] = await printed(/^.*ended\n(\d+\n){3}/s);
      process.kill(-child.pid, 'SIGKILL');
      await done;
      assert.deepEqual(outcomesIn(output), ['ok', 'ok', 'ENOSYS', 'EBUSY']);
    });

    test("a connect that runs out of time fails with the kernel's errors", {
      skip: needs('python3'),
    }, async () => {
      const script = `import errno, socket, struct
server = socket.create_server(('127.0.0.1', 0), backlog=0)
first, late = socket.create_connection(server.getsockname()), socket.socket()
late.setsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, struct.pack('ll', 0, 50000))
for _ in range(2): print(errno.errorcode[late.connect_ex(server.getsockname())])`;
      for (const under of [[], ['ppriv', '-e', '-r', '@loopback']]) {
        const { stdout, stderr } = await run('env', [...under, 'python3', '-c', script], { user });
        assert.equal(stdout, 'EINPROGRESS\nEALREADY\n', stderr);
      }
    });

    test('a connection that it is handed does not make that server its own', {
      skip: needs('python3'),
    }, async () => {
      const client = `import socket
try: socket.socket(fileno=0).listen()
except OSError: print(socket.socket(socket.AF_UNIX).connect_ex('server'))`;
      const server = `import socket, subprocess, sys
server, peer = socket.socket(socket.AF_UNIX), socket.socket(socket.AF_UNIX)
server.bind('server'); server.listen(); peer.connect('server')
subprocess.run(sys.argv[1:], stdin=server.accept()[0])`;
      const under = async (...words) =>
        outcomesIn(
          (await run('python3', ['-c', server, ...words, 'python3', '-c', client], await withSockets(user)))
            .stdout,
        );
      assert.deepEqual(await under('ppriv', '-e', '-r', '@loopback'), ['EACCES']);
      assert.deepEqual(await under(), ['ok']);
    });

    test('an inherited socket reaches only what is granted', { skip: needs('python3') }, async () => {
      const { port } = await serve(0, '127.0.0.1');
      const inheriting = (type, words, action) =>
        run(
          'python3',
          [
            '-c',
            `import os, socket, sys\ns = socket.socket(type=socket.${type}); s.set_inheritable(True); os.execvp(sys.argv[1], sys.argv[1:])`,
            ...words,
            probe(),
            `${action}=127.0.0.1,${port}`,
          ],
          { user },
        );
      for (const [type, action, message] of [
        ['SOCK_STREAM', 'inherited_to', /^$/],
        ['SOCK_DGRAM', 'inherited_send_to', /kept from the command: descriptor 3/],
      ]) {
        assert.equal((await inheriting(type, [], action)).stdout, '0\n');
        const { stdout, stderr } = await inheriting(type, ['ppriv', ...SUPERVISED], action);
        assert.match(stdout, /^[1-9]\d*\n$/);
        assert.match(stderr, message);
      }
    });

    test('@tmp is private and goes, whatever modes, links and depth are left in it', async () => {
      const cwd = folderWith(user, { 'keep/file': 'text' });
      const TMPDIR = scratch(user);
      const script = `cd $TMPDIR; stat -c %a .; ln -s ${cwd}/keep link; mkdir -p a/b $(printf 'd/%.0s' $(seq 300)); touch a/b/c; chmod 0 a/b a .; touch ${TMPDIR}/beside`;
      const { stdout, stderr } = await ppriv(['-e', '-r', '@tmp,{file_write}:./*', 'sh', '-c', script], {
        user,
        cwd,
        env: { TMPDIR },
      });
      assert.equal(stdout, '700\n');
      assert.match(stderr, /^touch: .*Permission denied\n$/);
      assert.deepEqual([fs.readdirSync(TMPDIR), fs.readdirSync(`${cwd}/keep`)], [[], ['file']]);
    });

    test('confine gives a child a supervisor, and restrict points there', async () => {
      const { port } = await serve(0, '127.0.0.1');
      const { stdout, stderr } = await runModule(
        `import { spawnSync } from 'node:child_process'; import { confine, restrict } from 'ppriv';
        const actions = ['tcp_to=127.0.0.1,${port}', 'tcp_to=127.0.0.2,${port}'];
        spawnSync(...confine('basic', '${probe()}', actions, { allow: { net_access: ['127.0.0.1:${port}/tcp'] } }), { stdio: 'inherit' });
        try { restrict('basic,@loopback'); } catch (error) { console.log(error.code, error.message); }`,
        { user },
      );
      assert.match(stdout, /^0\n13\nENOTSUP @loopback: .* ppriv command or confine\(\)/, stderr);
    });

    test('a ppriv inside narrows, or refuses with the reason', async () => {
      const { port } = await serve(0, '127.0.0.1');
      const cwd = folderWith(user, { 'in/file': '', file: '' });
      const outer = [
        '-r',
        `{net_access}:127.0.0.1:${port}/tcp,@strict-write,{file_write}:./*`,
        'ppriv',
        '-e',
      ];
      const actions = [`tcp_to=127.0.0.1,${port}`, 'set_fchmodat=file'];
      assert.deepEqual(await attempts([...outer, '-s', 'A-proc_fork'], actions, { user, cwd }), ['ok', 'ok']);
      assert.deepEqual(await attempts([...outer, '-s', 'A-net_access,file_write'], actions, { user, cwd }), [
        'EACCES',
        'EACCES',
      ]);
      for (const inner of ['@loopback', '{net_access}:1/tcp', '@strict-write,{file_write}:./in/*']) {
        const { status, stdout, stderr } = await ppriv(['-e', ...outer, '-r', inner, 'echo', 'ran'], {
          user,
          cwd,
        });
        assert.deepEqual([status, stdout], [3, '']);
        assert.match(stderr, /outer ppriv/);
      }
    });

    test("under a filter that hides the command's memory it refuses, and says what to change", async () => {
      const { status, stdout, stderr } = await run(
        probe(),
        ['--refuse', 'process_vm_readv=1', '--', 'ppriv', ...SUPERVISED, 'echo', 'ran'],
        { user },
      );
      assert.deepEqual([status, stdout], [3, '']);
      assert.match(stderr, /process_vm_readv.*seccomp profile/);
    });
  });
}

test('a specification without a new form leaves no process behind', async () => {
  const { child, done } = start(installed().bin, [
    '-e',
    '-r',
    '{net_access}:443/tcp,{file_write}:./*',
    'sh',
    '-c',
    'echo $$',
  ]);
  assert.equal((await done).stdout, `${child.pid}\n`);
});

test('descriptors and memory stay flat over 100,000 connections', { skip: ROOT.skip }, async () => {
  const actions = ['listen_at=127.0.0.1,0', 'serve_self=100', 'pause', 'serve_self=100000', 'pause'];
  const { child, printed, done } = start(installed().bin, [...SUPERVISED, probe(), ...actions]);
  const held = () => {
    const supervisor = childOf(child.pid);
    const [, memory] = /VmRSS:\s*(\d+)/.exec(fs.readFileSync(`/proc/${supervisor}/status`, 'utf8'));
    return { files: fs.readdirSync(`/proc/${supervisor}/fd`).length, memory: Number(memory) };
  };
  await printed(/paused/);
  const before = held();
  child.stdin.write('\n');
  await printed(/paused.*paused/s);
  const after = held();
  child.stdin.end();
  assert.deepEqual(new Set(outcomesIn((await done).stdout)), new Set(['ok']));
  assert.equal(after.files, before.files);
  assert.ok(
    after.memory <= before.memory + 128 && after.memory < 2048,
    `${before.memory} kB, then ${after.memory} kB`,
  );
});

test('no other machine reaches a server under @loopback', { skip: needs(ROOT, 'ip') }, async () => {
  const script = `ip link set lo up; unshare --net sleep 600 & other=$!
    while [ "$(readlink /proc/$other/ns/net)" = "$(readlink /proc/$$/ns/net)" ]; do sleep 0.01; done
    ip link add near type veth peer name far netns $other; ip address add 192.0.2.1/24 dev near; ip link set near up
    there="nsenter -t $other --net"; $there ip address add 192.0.2.2/24 dev far; $there ip link set far up
    for under in env 'ppriv -e -r @loopback'; do
      { until grep -q ':1F90 .* 0A ' /proc/net/tcp6; do sleep 0.01; done; $there ${probe()} tcp_to=192.0.2.1,8080 >&2; ${probe()} tcp_to=127.0.0.1,8080 >&2; true; } |
        $under ${probe()} --wait listen_at=::,8080 >/dev/null
    done; kill $other`;
  const { stderr } = await run('unshare', ['--net', 'sh', '-c', script]);
  assert.deepEqual(outcomesIn(stderr), ['ok', 'ok', 'ECONNREFUSED', 'ok'], stderr);
});

test("with an outer pid namespace's /proc, it refuses to start", { skip: ROOT.skip }, async () => {
  const inside = (words) => run('unshare', ['--pid', '--fork', ...words]);
  const command = ['ppriv', '-e', '-r', '@loopback', 'echo', 'ran'];
  assert.equal((await inside(['--mount-proc', ...command])).stdout, 'ran\n');
  const { status, stdout, stderr } = await inside(command);
  assert.deepEqual([status, stdout], [3, '']);
  assert.match(stderr, /@loopback: .*outer pid namespace.*--mount-proc/);

  const plannedOutside = await runModule(
    `import { spawnSync } from 'node:child_process'; import { confine } from 'ppriv';
    const [file, args] = confine('basic,@loopback', 'echo', ['ran']);
    for (const more of [['--mount-proc'], []])
      console.log(spawnSync('unshare', ['--pid', '--fork', ...more, file, ...args], { stdio: 'inherit' }).status);`,
  );
  assert.equal(plannedOutside.stdout, 'ran\n0\n3\n');
  assert.match(plannedOutside.stderr, /--mount-proc/);
});
