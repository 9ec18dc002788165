// Each kernel call of a drop fails in turn. The process is then unchanged with an error, or ended with a
// message, or restricted in full all the same: it never runs on half restricted.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { arenaFor } from '../support/arena.mjs';
import { needs, ORDINARY, ROOT, run, scratch, start } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { byCommand, inProcess, resultOf, subjectCommand } from '../support/subject.mjs';
import { faultsIn, tally } from './faults.mjs';

// Every mechanism at once: ids, capabilities, seccomp, and Landlock for files, ports and signals.
const SPEC = 'basic,!proc_exec,!net_access,!proc_session,!proc_info,net_privaddr';

async function scene() {
  const { folder, file, pid } = await arenaFor(ORDINARY);
  return {
    spec: SPEC,
    options: { user: ORDINARY.uid, group: ORDINARY.gid, allow: { file_write: [`${folder}/in`] } },
    requests: [
      ...['tcp', 'set_no_time', 'setuid=0', 'unshare_user', `execve=${probe()}`, `kill=${pid}`],
      ...[`write=${file}`, `write=${folder}/in/file`, `read=/proc/${pid}/status`],
    ],
  };
}

// It waits for a line before the drop and after it, so that strace is attached for the drop alone.
async function dropOnCue({ ppriv, fs, native, nativeOnPool, kernelStatus }, { spec, options, requests }) {
  const observe = async () => ({
    status: kernelStatus(),
    main: requests.map(native),
    pool: await Promise.all(requests.map(nativeOnPool)),
  });
  const cue = (line) => {
    fs.writeSync(1, `${line}\n`);
    fs.readSync(0, Buffer.alloc(1));
  };
  const { restrict, PrivError } = ppriv;
  const before = await observe();
  const pool = (await fs.promises.readlink('/proc/thread-self')).split('/').pop();
  cue(`threads ${process.pid} ${pool}`);
  let error;
  try {
    restrict(spec, options);
  } catch (thrown) {
    error = thrown instanceof PrivError ? 'PrivError' : thrown.stack;
  }
  cue('dropped');
  return { before, after: await observe(), error };
}

/** Drops with strace attached to one thread: 0 the caller, 1 the thread pool's. */
async function dropTraced(data, thread, options) {
  const [file, ...args] = subjectCommand(dropOnCue, data);
  const subject = start(file, args, { env: { UV_THREADPOOL_SIZE: '1' } });
  const [, ...threads] = await subject.printed(/threads (\d+) (\d+)\n/);
  const strace = start('strace', ['-p', threads[thread], ...options]);
  await once(strace.child.stderr, 'data');
  subject.child.stdin.write('\n');
  await subject.printed(/dropped\n/).catch(() => {});
  strace.child.kill('SIGINT');
  const trace = (await strace.done).stderr;
  subject.child.stdin.end('\n');
  return { trace, end: await subject.done };
}

function assertSound(t, { verdicts, complaints }) {
  t.diagnostic(JSON.stringify(verdicts));
  assert.equal(complaints.join('\n'), '');
  assert.ok(verdicts.ended > 0, 'no fault had any effect');
}

describe('a failing kernel call', { skip: needs(ROOT, 'strace') }, () => {
  for (const [thread, name] of ['the calling thread', 'another thread'].entries()) {
    it(`in ${name} never leaves restrict half done`, async (t) => {
      const data = await scene();
      const reference = await dropTraced(data, thread, []);
      const whole = resultOf(reference.end).after;
      assert.deepEqual(whole.pool.filter((outcome) => outcome === 'ok').length, 2);
      const span = thread === 0 ? { from: /^read\(0,/, to: /^write\(1, "dropped/ } : {};
      const judge = async ({ options }) => {
        const { end } = await dropTraced(data, thread, options);
        // Node and libc have checks of their own, and abort on some failures before we hear of them.
        if (end.signal === 'SIGABRT') return 'ended';
        if (!end.stdout.includes('dropped\n'))
          return /^ppriv: /.test(end.stderr) ? 'ended' : JSON.stringify(end);
        const { before, after, error } = resultOf(end);
        if (!error && isDeepStrictEqual(after, whole)) return 'whole';
        return error === 'PrivError' && isDeepStrictEqual(after, before)
          ? 'unchanged'
          : JSON.stringify({ error, after });
      };
      assertSound(t, await tally(faultsIn(reference.trace, span), judge));
    });
  }

  const confined = ({ ppriv }, { spec, options, file }) => ppriv.confine(spec, file, [], options).flat();
  const launches = {
    confine: (data) => inProcess(confined, { data: { ...data, file: probe() } }),
    'ppriv -e': ({ spec, options }) => [...byCommand(spec, options), probe()],
  };

  for (const [way, lineFor] of Object.entries(launches)) {
    it(`never lets ${way} run a command half restricted`, async (t) => {
      const data = await scene();
      const line = [...(await lineFor(data)), 'print_status', ...data.requests];
      const log = `${scratch()}/trace`;
      const observed = ({ stdout }) =>
        stdout.match(/^(\d+|([UG]id|Groups|Cap|NoNew|Seccomp|SigIgn|SigBlk).*)$/gm);
      const whole = observed(await run('strace', ['-o', log, ...line]));
      assert.deepEqual(whole.slice(-data.requests.length).filter((errno) => errno === '0').length, 1);
      const span = { from: /^execve\(".*\/launcher"/, to: /^arch_prctl|^brk\(NULL\)/ };
      const judge = async ({ options }) => {
        const end = await run('strace', ['-o', '/dev/null', ...options, ...line]);
        if (end.stdout === '' && end.status !== 0 && /^ppriv: /.test(end.stderr)) return 'ended';
        return isDeepStrictEqual(observed(end), whole)
          ? 'whole'
          : JSON.stringify([end.status, observed(end), end.stderr]);
      };
      assertSound(t, await tally(faultsIn(fs.readFileSync(log, 'utf8'), span), judge));
    });
  }
});
