// The words for what this machine or this process cannot offer, and for what best effort does instead.
import type { Lack } from '../enforce/lacks';
import type { Fallback } from '../enforce/notes';
import { showPath } from './wording';

export const NO_SECCOMP = 'seccomp filters are missing from this kernel, or refused by an outer sandbox';
const LAUNCH_IT = 'start the program with the ppriv command or confine()';
const SUPERVISOR = 'it needs a supervisor,';

export function describeLack(lack: Lack): string {
  switch (lack.code) {
    case 'no-seccomp':
      return NO_SECCOMP;
    case 'landlock-refused':
      return 'it needs Landlock, which an outer seccomp filter refuses';
    case 'old-landlock':
      return `it needs Landlock ABI ${lack.abi} (Linux ${lack.linux}), and this kernel ${lack.has ? `has ABI ${lack.has}` : 'has no Landlock, or has it turned off'}`;
    case 'split-threads':
      return "this kernel's Landlock would keep the process's own threads from signalling each other; a launch by confine() or the command is not affected";
    case 'outer-connects':
      return "an outer ppriv's supervisor makes this process's connections, and knows only its own rules: give the rule to that ppriv";
    case 'no-supervisor':
      return `${SUPERVISOR} and ${lack.why.code === 'no-seccomp' ? '' : 'for that '}${describeLack(lack.why)}`;
    case 'running-process':
      return `${SUPERVISOR} which a running process cannot be given: ${LAUNCH_IT}`;
    case 'outer-supervisor':
      return `${SUPERVISOR} and Linux allows only the one that an outer ppriv has started: give the rule to that ppriv`;
    case 'old-notifications':
      return `${SUPERVISOR} which takes Linux 5.19 or later`;
    case 'listener-taken':
      return `${SUPERVISOR} and Linux allows only one listener to a filter, which a bracket in this process or an outer sandbox has taken`;
    case 'outer-proc':
      return `${SUPERVISOR} and /proc shows an outer pid namespace: mount a new one, as unshare --mount-proc does`;
    case 'closed-proc':
      return `${SUPERVISOR} which must be able to read /proc: mount it, or grant file_read on it in the outer sandbox`;
    case 'call-refused':
      return `${SUPERVISOR} and an outer seccomp filter refuses ${lack.call}, which that uses: allow it in the seccomp profile, as Docker's default does`;
    case 'yama':
      return `${SUPERVISOR} and kernel.yama.ptrace_scope is ${lack.scope}, which keeps that from reading the command's calls (0 and 1, the usual values, do not)`;
    case 'tmp-for-running-process':
      return `a running process cannot be given a folder that goes when it ends: ${LAUNCH_IT}`;
    case 'tmp-denied':
      return `a denial covers ${showPath(lack.path)}, where the folder would be: set TMPDIR to another`;
  }
}

export const FALLBACKS: Readonly<Record<Fallback, string>> = {
  'open-sockets': 'every named socket stays reachable',
  'open-addresses': 'denied addresses stay reachable',
  'open-host-ports': "a host's ports are open on every host",
  'open-high-ports': 'TCP ports from 1024 up are open on every host, and for listening',
  'open-udp': 'UDP is open, for looking names up',
  'open-attributes': 'modes, owners, times and attributes can be changed everywhere',
  leftovers: 'what it starts can outlive it',
  'shared-writes': "a write in node_modules can change a package manager's store",
  'same-tmp': 'TMPDIR is left as it is',
};
