// Whether a launch can have a supervisor. The launcher finds out again, and runs nothing if it cannot.

import { call, wouldWork } from '../../host/calls';
import { textAt } from '../../host/files';
import type { Host } from '../../host/host';
import { hasFilter, probeFeatures } from '../../host/probe';
import { statusField } from '../../host/proc-files';
import type { State } from '../../host/state';
import { ARCH } from '../../kernel/addon';
import { AT_FDCWD, CAP, ERRNO, OPEN } from '../../kernel/constants';
import { FIRST_ABI } from '../../kernel/landlock';
import { compileFilter, SET_FILTER, SUPERVISED_FILTER } from '../../kernel/seccomp';
import type { Credential } from '../../model/credential/credential';
import { SET_NO_NEW_PRIVS } from '../credentials/steps';
import type { SupervisorLack } from '../lacks';
import { lackOfLandlock } from '../lacks';
import type { Request } from '../request';

/** With -1 and zeros, the kernel answers 0 to these. Any other answer comes from a filter. */
const NEEDED_CALLS = ['process_vm_readv', 'process_vm_writev'] as const;

/** Whether the supervisor can take a copy of a command's descriptor. Docker's default filter refuses that. */
export const canCopyDescriptors = (host: Host): boolean =>
  call(host, 'pidfd_open', -1) === -ERRNO.EINVAL && call(host, 'pidfd_getfd', -1) === -ERRNO.EBADF;

function lackInKernel(host: Host): SupervisorLack | undefined {
  const features = probeFeatures(host);
  if (!features.seccomp) return { code: 'no-supervisor', why: { code: 'no-seccomp' } };
  if (call(host, 'seccomp', SET_FILTER, SUPERVISED_FILTER, 0) === -ERRNO.EINVAL)
    return { code: 'old-notifications' };
  const why = lackOfLandlock(FIRST_ABI.FILES, '5.13', features);
  if (why) return { code: 'no-supervisor', why };
  const refused = NEEDED_CALLS.find((name) => call(host, name, -1) !== 0);
  return refused && { code: 'call-refused', call: refused };
}

function hasListener(host: Host): boolean {
  const filter = {
    op: 'filter',
    program: compileFilter([], ARCH, 'unchecked'),
    listener: true,
    secret: false,
  } as const;
  return hasFilter(host) && !wouldWork(host, [...SET_NO_NEW_PRIVS, filter]);
}

function lackUnderYama(host: Host, after: Credential, before: State): SupervisorLack | undefined {
  const scope = Number(textAt(host, '/proc/sys/kernel/yama/ptrace_scope') ?? 0);
  const keepsPtrace = before.thread.permitted & CAP.SYS_PTRACE && after.permitted.has('cap_sys_ptrace');
  return scope < 2 || (scope === 2 && keepsPtrace) ? undefined : { code: 'yama', scope };
}

/** It must read more than this process's own folder there. */
function mayReadProc(host: Host): boolean {
  const folder = call(host, 'openat', AT_FDCWD, '/proc', OPEN.CLOEXEC);
  if (folder >= 0) call(host, 'close', folder);
  return folder >= 0;
}

/** In the /proc of an outer pid namespace, a caller's number would be another process's. */
const hasOuterProc = (host: Host): boolean =>
  /\s/.test(statusField(textAt(host, '/proc/self/status') ?? '', 'NSpid') ?? '');

export function probeSupervisor(
  host: Host,
  { target, before, after }: Pick<Request, 'target' | 'before' | 'after'>,
): SupervisorLack | undefined {
  if (target !== 'launch') return { code: 'running-process' };
  if (before.ledger.guards.includes('supervisor')) return { code: 'outer-supervisor' };
  const lack = lackInKernel(host) ?? lackUnderYama(host, after, before);
  if (lack) return lack;
  if (hasListener(host)) return { code: 'listener-taken' };
  if (hasOuterProc(host)) return { code: 'outer-proc' };
  return mayReadProc(host) ? undefined : { code: 'closed-proc' };
}
