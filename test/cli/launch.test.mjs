// The command takes ppriv's place, and starts as it would have from the shell.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { folderWith } from '../support/arena.mjs';
import { installed, needs, ORDINARY, ppriv, ROOT, run, SYSTEM_NODE, start } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';

const user = ORDINARY;
const OPTIONS = ['-e', '-s', 'A-net_access,proc_exec'];

/** Runs a bash script twice, with "$@" as nothing and as ppriv, and expects the same output. */
async function assertSame(script, expected, options = {}) {
  const cwd = folderWith(user, { file: 'text' });
  const direct = await run('bash', ['-c', script, 'bash'], { user, cwd, ...options });
  const through = await run('bash', ['-c', script, 'bash', 'ppriv', ...OPTIONS], { user, cwd, ...options });
  assert.match(direct.stdout, expected, direct.stderr);
  assert.deepEqual(through, direct);
}

describe('the command starts with', TOGETHER, () => {
  it("ppriv's pid and parent, and no child", async () => {
    const script = 'read -r children </proc/$$/task/$$/children; echo "$$ $PPID [$children]"';
    const { child, done } = start('ppriv', [...OPTIONS, 'sh', '-c', script], { user });
    assert.equal((await done).stdout, `${child.pid} ${process.pid} []\n`);
  });

  it('the same descriptors', () =>
    assertSame('"$@" ls /proc/self/fd 3<file 4<file 9>>file 10<file 200<file', /^10$.*^200$.*^3$.*^9$/ms));

  it('closed descriptors closed', () =>
    assertSame(
      '"$@" sh -c "for n in 0 1 2 3; do test -e /proc/self/fd/\\$n; echo \\$? >&4; done" 4>&1 <&- >&- 2>&-',
      /^(1\n){4}$/,
    ));

  it('blocking pipes, and all of its input', () =>
    assertSame(
      'echo input | "$@" grep -h -e input -e flags - /proc/self/fdinfo/{0,1} | cat',
      /^input\nflags/,
    ));

  const SIGNALS = '"$@" grep -E "^(Sig(Blk|Ign|Pnd)|ShdPnd)" /proc/self/status';
  it('no signal ignored that was not', () => assertSame(SIGNALS, /SigIgn:\t0+\n/));

  it('ignored signals ignored', () =>
    assertSame(`env --ignore-signal=HUP,INT,PIPE,XFSZ,USR1 ${SIGNALS}`, /SigIgn:\t0+1001203/));

  it('blocked signals blocked', () =>
    assertSame(`env --block-signal=USR2,TERM ${SIGNALS}`, /SigBlk:\t0+4800/));

  it('the same limits and umask', () =>
    assertSame(
      'ulimit -Sn 100 -Ss 4000; umask 027; "$@" grep -hE "^(Max|Umask)" /proc/self/{limits,status}',
      /files +100 .*0027/s,
    ));

  it('the same environment, odd names and bytes included', () => {
    const odd = `a.b=1 'x y=2' 1st= 'f%%=() { :; }' IFS=: PS1=p OPTIND=7 PWD=/elsewhere $'BYTES=\\xff\\n' PPRIV_ENVIRON=mine`;
    return assertSame(
      `env -i PATH="$PATH" ${odd} NODE_OPTIONS=--no-such-option "$@" cat -v /proc/self/environ`,
      /a\.b=1\^@x y=2.*M-\^\?/s,
    );
  });

  it('the same effective ids, where root has stepped down', { skip: ROOT.skip }, () =>
    assertSame(
      'setpriv --euid 4321 --egid 4322 --keep-groups "$@" grep -E "^([UG]id|CapEff)" /proc/self/status',
      /Uid:\t0\t4321\t4321.*Gid:\t0\t4322\t4322.*CapEff:\t0+\n/s,
      { user: ROOT },
    ),
  );

  it('a large environment', () => {
    const env = Object.fromEntries(['A', 'B', 'C'].map((name) => [name, 'x'.repeat(100_000)]));
    return assertSame('"$@" printenv A B C | wc -c', /^300003\n$/, { env });
  });

  it('an empty environment', { skip: needs(SYSTEM_NODE) }, async () => {
    const { stdout, stderr } = await run('env', ['-i', installed().bin, ...OPTIONS, 'env'], { user });
    assert.deepEqual({ stdout, stderr }, { stdout: '', stderr: '' });
  });

  it('the same argument bytes', () =>
    assertSame(
      `"$@" printf '[%s]' '' -e -- --help 'a  b' '*' $'\\xff\\xc3' $'\\n' | cat -v`,
      /^\[\]\[-e\]\[--\].*M-\^\?M-C/,
    ));

  it('its name as it was typed', () => assertSame('"$@" cat -v /proc/self/cmdline', /^cat\^@-v/));

  it('many arguments', () => assertSame('"$@" echo {1..50000} | cksum', /^\d+ 288894\n$/));

  it('a name and a folder that are not UTF-8', () =>
    assertSame(
      `mkdir -p $'\\xff'; cd $'\\xff'; cp /bin/pwd $'\\xfe'; "$@" ./$'\\xfe' | cat -v`,
      /M-\^\?\n$/,
    ));

  it('a working folder that is gone', async () => {
    const script = 'mkdir gone; cd gone; rmdir ../gone; "$@" echo ran';
    const { stdout } = await run('bash', ['-c', script, 'bash', 'ppriv', ...OPTIONS], {
      user,
      cwd: folderWith(user, {}),
    });
    assert.equal(stdout, 'ran\n');
  });

  it('the terminal', async () => {
    const script = 'test -t 0 && : </dev/tty && echo terminal';
    const { stdout } = await run(probe(), ['--terminal', 'ppriv', ...OPTIONS, 'sh', '-c', script], { user });
    assert.equal(stdout, 'terminal\ntyped 0\n');
  });
});

describe('the exit status', TOGETHER, () => {
  const launch = (command, options) => ppriv(['-e', '-s', 'A-net_access', ...command], { user, ...options });

  it("is the command's own, and so is its death", async () => {
    assert.deepEqual(await launch(['sh', '-c', 'exit 42']), {
      status: 42,
      signal: null,
      stdout: '',
      stderr: '',
    });
    assert.equal((await launch(['sh', '-c', 'kill -TERM $$'])).signal, 'SIGTERM');
  });

  // POSIX leaves open whether this one stays ignored across an exec, but the launch must work.
  it('is still its own when SIGCHLD is ignored', async () => {
    const args = ['--ignore-signal=CHLD', 'ppriv', ...OPTIONS, 'sh', '-c', 'exit 42'];
    assert.equal((await run('env', args, { user })).status, 42);
  });

  for (const [command, expected] of [
    ['no-such-command-here', 127],
    ['./missing', 127],
    ['', 127],
    ['./orphan', 127],
    ['./text', 126],
    ['./folder', 126],
  ]) {
    it(`is ${expected} for "${command}"`, async () => {
      const { status, stdout, stderr } = await launch([command], {
        cwd: folderWith(user, { text: '', 'folder/x': '', orphan: '#!/no/such/shell' }),
      });
      assert.deepEqual([status, stdout], [expected, ''], stderr);
      assert.match(stderr, /^ppriv: .*\n$/);
      assert.ok(stderr.includes(command), stderr);
      assert.equal(stderr.includes('interpreter'), command === './orphan');
    });
  }

  it('is 126, with the cause, for a command that may not read itself', async () => {
    const { status, stderr } = await ppriv(['-e', '-s', 'A-file_read', 'true'], { user });
    assert.equal(status, 126, stderr);
    assert.match(stderr, /file_read, which is part of "basic"/);
  });

  it('is 0 for what a shell would find and run', async () => {
    const cwd = folderWith(user, { 'a/tool': '', 'b/tool/x': '', 'c/tool': 'echo "no first line: $1"' });
    fs.chmodSync(`${cwd}/c/tool`, 0o755);
    const script = 'PATH=$PWD/a:$PWD/b:$PWD/c:$PATH; ppriv -e -s A-net_access tool x';
    assert.equal((await run('sh', ['-c', script], { user, cwd })).stdout, 'no first line: x\n');
  });
});
