// Whether a launch can have a supervisor.

import { hasFilter, probeFeatures } from '../../host/probe';
import { readProcFile, statusField } from '../../host/proc-files';
import type { State } from '../../host/state';
import { ARCH, addon, syscall } from '../../kernel/addon';
import { AT_FDCWD, CAP, ERRNO, OPEN } from '../../kernel/constants';
import { encodePlan } from '../../kernel/encode';
import { compileFilter, SET_FILTER, SUPERVISED_FILTER } from '../../kernel/seccomp';
import { SET_NO_NEW_PRIVS } from '../credentials/steps';
import { lackOfLandlock, NO_SECCOMP } from '../drop';
import type { Request } from '../request';

type Launch = Pick<Request, 'target' | 'after'>;

const CONTAINER_MEND = 'in Docker, add --cap-add SYS_PTRACE; elsewhere allow it in the seccomp profile';

/** The kernel's own answer to each of these calls with -1 and zeros. Any other comes from a filter. */
const NEEDED_CALLS = [
  ['pidfd_open', -ERRNO.EINVAL],
  ['pidfd_getfd', -ERRNO.EBADF],
  ['process_vm_readv', 0],
  ['process_vm_writev', 0],
] as const;

function lackInKernel(): string | undefined {
  const features = probeFeatures();
  if (!features.seccomp) return `and ${NO_SECCOMP}`;
  if (syscall('seccomp', SET_FILTER, SUPERVISED_FILTER, 0) === -ERRNO.EINVAL)
    return 'which takes Linux 5.19 or later';
  const lack = lackOfLandlock(1, '5.13', features);
  if (lack) return `and for that ${lack}`;
  const [call] = NEEDED_CALLS.find(([name, answer]) => syscall(name, -1) !== answer) ?? [];
  return call && `and an outer seccomp filter refuses ${call}, which that uses: ${CONTAINER_MEND}`;
}

function hasListener(): boolean {
  const filter = {
    op: 'filter',
    program: compileFilter([], ARCH, 'unchecked'),
    listener: true,
    secret: false,
  } as const;
  return hasFilter() && addon().tryPlan(encodePlan([...SET_NO_NEW_PRIVS, filter], ARCH)) !== undefined;
}

function lackUnderYama({ after }: Launch, before: State): string | undefined {
  const scope = Number(readProcFile('sys/kernel/yama/ptrace_scope') ?? 0);
  const keepsPtrace = before.thread.permitted & CAP.SYS_PTRACE && after.permitted.has('cap_sys_ptrace');
  if (scope < 2 || (scope === 2 && keepsPtrace)) return undefined;
  const mend = scope === 2 ? 'set it to 1' : 'set it to 1 for the next boot';
  return `and kernel.yama.ptrace_scope is ${scope}, which keeps that from reading the command's calls: ${mend}`;
}

/** Not just this process's own folder in it. */
function mayReadProc(): boolean {
  const folder = syscall('openat', AT_FDCWD, '/proc', OPEN.CLOEXEC);
  if (folder >= 0) syscall('close', folder);
  return folder >= 0;
}

/** In an outer pid namespace's, a caller's number would be another process's. */
const hasOuterProc = (): boolean => /\s/.test(statusField(readProcFile('self/status') ?? '', 'NSpid') ?? '');

function lackOf(launch: Launch, before: State): string | undefined {
  if (launch.target !== 'launch')
    return 'which a running process cannot be given: start the program with the ppriv command or confine()';
  if (before.ledger.guards.includes('supervisor'))
    return 'and Linux allows only the one that an outer ppriv has started: give the rule to that ppriv';
  const lack = lackInKernel() ?? lackUnderYama(launch, before);
  if (lack) return lack;
  if (hasListener())
    return 'and Linux allows only one listener to a filter, which a bracket in this process or an outer sandbox has taken';
  if (hasOuterProc())
    return 'and /proc shows an outer pid namespace: mount a new one, as unshare --mount-proc does';
  return !mayReadProc()
    ? 'which must be able to read /proc: mount it, or grant file_read on it in the outer sandbox'
    : undefined;
}

/** It is asked only where a rule needs one. The launcher finds out again, and then runs nothing. */
export function whyNoSupervisor(launch: Launch, before: State): string | undefined {
  const lack = lackOf(launch, before);
  return lack && `it needs a supervisor, ${lack}`;
}
