// Lists the kernel calls in strace's output, as faults for it to inject.

/** What every fault answers. PPRIV_TEST_ERRNO picks another. */
const ERRNO = process.env.PPRIV_TEST_ERRNO ?? 'ENOMEM';

// Calls that cannot fail, that carry the test's own messages, or whose failure Node does not survive.
const SPARED =
  /^(get(res|e)?[ugpt]id|getppid|exit|exit_group|write|writev|rt_sigreturn|restart_syscall|futex|sched_yield|epoll_\w+|brk|mmap|munmap|mprotect|madvise|pkey_\w+|clock_\w+)$/;

/**
 * One fault for each call in a thread's trace. strace counts the calls of each name from its start. Of calls
 * that differ only in their later arguments, the first and last are taken; with PPRIV_TEST_EVERY_CALL, all.
 */
export function faultsIn(trace, { from = /^/, to = /$^/ } = {}) {
  const counts = new Map();
  const calls = [];
  let started = false;
  for (const line of trace.split('\n')) {
    const [kind, name] = /^(\w+)\((?:[A-Z_]+\b)?/.exec(line) ?? [];
    if (!name) continue;
    if (started && to.test(line)) break;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    const inject = `inject=${name}:error=${ERRNO}:when=${counts.get(name)}`;
    if (started && !SPARED.test(name))
      calls.push({ kind, line, options: ['-e', `trace=${name}`, '-e', inject] });
    started ||= from.test(line);
  }
  if (process.env.PPRIV_TEST_EVERY_CALL) return calls;
  const kinds = calls.map(({ kind }) => kind);
  return calls.filter(({ kind }, i) => i === kinds.indexOf(kind) || i === kinds.lastIndexOf(kind));
}

/** Judges every fault, a few at a time, and counts the verdicts. A verdict is one word, or a complaint. */
export async function tally(faults, judge) {
  const waiting = [...faults];
  const verdicts = { whole: 0, unchanged: 0, ended: 0 };
  const complaints = [];
  const work = async () => {
    for (let fault = waiting.shift(); fault; fault = waiting.shift()) {
      const verdict = await judge(fault);
      if (verdict in verdicts) verdicts[verdict]++;
      else complaints.push(`${fault.options.at(-1)} ${fault.line}\n  ${verdict}`);
    }
  };
  await Promise.all([work(), work(), work()]);
  return { verdicts, complaints };
}
