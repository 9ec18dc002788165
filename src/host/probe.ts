// Asks the kernel about this thread. Every call here is harmless: it fails either way, or is undone at once.

import { ARCH } from '../kernel/addon';
import {
  AT_FDCWD,
  CLONE,
  ERRNO,
  errnoName,
  FAMILY,
  OPEN,
  PERSONALITY,
  PRCTL,
  PROBE_MARK,
  SOCKET,
} from '../kernel/constants';
import type { Features, Settings } from '../kernel/features';
import { FIRST_ABI } from '../kernel/landlock';
import type { BasicName } from '../kernel/privileges/basic';
import { SET_FILTER } from '../kernel/seccomp';
import type { PortableSyscall } from '../kernel/syscalls';
import { STATE_WORDS, stateFromWords, type ThreadState } from '../kernel/thread-state';
import { PrivError } from '../model/errors';
import type { CallArguments } from './calls';
import { call } from './calls';
import { exists, linkTarget, namesIn, textAt } from './files';
import type { Host } from './host';

const [LANDLOCK_VERSION, LANDLOCK_ERRATA, SIGNAL_ERRATUM] = [1, 2, 1 << 1];
const [RLIMIT_NICE, RLIMIT_RTPRIO] = [13, 14];
const [AT_EACCESS, R_OK] = [0x200, 4];
/** A socket with it is plain TCP to a filter, so that our own rules on other protocols let it pass. */
const NO_SUCH_FLAG = 1 << 30;

function checked(result: number, what: string): number {
  if (result < 0) throw new PrivError('ENOTSUP', `cannot read this process's ${what}: ${errnoName(-result)}`);
  return result;
}

function probe(host: Host, name: PortableSyscall, ...args: CallArguments): number {
  return call(host, name, ...[0, 1, 2, 3, 4].map((index) => args[index] ?? 0), PROBE_MARK);
}

export function readThread(host: Host): ThreadState {
  const words = new BigUint64Array(STATE_WORDS);
  checked(host.kernel.state(new Uint8Array(words.buffer)), 'ids and capabilities');
  return stateFromWords(words);
}

export function readGroups(host: Host): number[] {
  const groups = new Uint32Array(checked(call(host, 'getgroups', 0), 'groups'));
  if (groups.length > 0)
    checked(call(host, 'getgroups', groups.length, new Uint8Array(groups.buffer)), 'groups');
  return [...groups];
}

export function hasFilter(host: Host): boolean {
  return call(host, 'prctl', PRCTL.GET_SECCOMP) !== 0;
}

function openIsRefused(host: Host, path: string, flags: number): boolean {
  const file = probe(host, 'openat', AT_FDCWD, path, flags | OPEN.CLOEXEC);
  if (file >= 0) call(host, 'close', file);
  return file === -ERRNO.EACCES;
}

function personalityIsLocked(host: Host): boolean {
  const own = call(host, 'personality', PERSONALITY.QUERY);
  if (own < 0 || probe(host, 'personality', own | PERSONALITY.NO_RANDOMIZE) < 0) return true;
  probe(host, 'personality', own);
  return false;
}

/** Each makes a call that the kernel itself would reject with a known error; any other comes from a filter. */
const FILTER_PROBES: Partial<Record<BasicName, (host: Host) => boolean>> = {
  file_link_any: (host) => probe(host, 'linkat', 0, 0, 0, 0, -1) !== -ERRNO.EINVAL,
  net_access: (host) =>
    [FAMILY.INET, FAMILY.INET6].every(
      (family) => probe(host, 'socket', family, SOCKET.STREAM | NO_SUCH_FLAG) !== -ERRNO.EINVAL,
    ),
  proc_exec: (host) => probe(host, 'execve', 0, 0, 0) !== -ERRNO.EFAULT,
  proc_fork: (host) => probe(host, 'clone', CLONE.SIGHAND) !== -ERRNO.EINVAL,
  proc_secflags: personalityIsLocked,
};

const OTHER_PROBES: Partial<Record<BasicName, (host: Host) => boolean>> = {
  file_read: (host) =>
    openIsRefused(host, '/', 0) && probe(host, 'faccessat2', AT_FDCWD, '/', R_OK, AT_EACCESS) === 0,
  // Permissions always let a thread write its own name.
  file_write: (host) => openIsRefused(host, '/proc/thread-self/comm', OPEN.WRONLY),
  proc_info: (host) => exists(host, '/proc/self') && !exists(host, '/proc/1'),
};

/** Basic privileges that something else has taken away: systemd, Docker, another library. */
export function findForeignDenials(host: Host, isKnown: (name: BasicName) => boolean): BasicName[] {
  const probes = Object.entries({ ...OTHER_PROBES, ...(hasFilter(host) ? FILTER_PROBES : {}) }) as [
    BasicName,
    (host: Host) => boolean,
  ][];
  return probes.filter(([name, isDenied]) => !isKnown(name) && isDenied(host)).map(([name]) => name);
}

/** Where the descriptors cannot be listed, it is safer to say that there is a ring. */
export function hasLiveRing(host: Host): boolean {
  const isRing = (descriptor: string): boolean =>
    linkTarget(host, `/proc/self/fd/${descriptor}`) === 'anon_inode:[io_uring]';
  return namesIn(host, '/proc/self/fd')?.some(isRing) ?? true;
}

/** The ABI, or minus the error with which the kernel or a filter refuses one of Landlock's calls. */
function landlockAbi(host: Host): number {
  const abi = call(host, 'landlock_create_ruleset', 0, 0, LANDLOCK_VERSION);
  if (abi <= 0) return abi;
  const adding = call(host, 'landlock_add_rule', -1, 0, 0, -1);
  if (adding !== -ERRNO.EINVAL) return Math.min(adding, 0);
  const entering = call(host, 'landlock_restrict_self', -1, 0);
  // Without no_new_privs, EPERM is the kernel's own answer.
  const isOwnAnswer = entering === -ERRNO.EPERM && call(host, 'prctl', PRCTL.GET_NO_NEW_PRIVS) === 0;
  return entering === -ERRNO.EBADF || isOwnAnswer ? abi : Math.min(entering, 0);
}

function readSysctl(host: Host, path: string): number[] | undefined {
  const text = textAt(host, `/proc/sys/${path}`)?.trim() ?? '';
  return /^-?\d+(\s+\d+)?$/.test(text) ? text.split(/\s+/).map(Number) : undefined;
}

function hardLimit(host: Host, resource: number): number | undefined {
  const limits = new BigUint64Array(2);
  const result = call(host, 'prlimit64', 0, resource, 0, new Uint8Array(limits.buffer));
  return result < 0 ? undefined : Number(limits[1]);
}

function readSettings(host: Host): Settings {
  const [nice, realTime] = [RLIMIT_NICE, RLIMIT_RTPRIO].map((resource) => hardLimit(host, resource));
  return {
    firstFreePort: readSysctl(host, 'net/ipv4/ip_unprivileged_port_start')?.[0],
    pingGroups: readSysctl(host, 'net/ipv4/ping_group_range'),
    perfParanoia: readSysctl(host, 'kernel/perf_event_paranoid')?.[0],
    bpfDisabled: readSysctl(host, 'kernel/unprivileged_bpf_disabled')?.[0],
    logRestricted: readSysctl(host, 'kernel/dmesg_restrict')?.[0],
    priorityLimit: nice === undefined || realTime === undefined ? undefined : Math.max(nice, realTime),
  };
}

/** The features that cost next to nothing to find. The two that cost more are left off. */
export function probeFeatures(host: Host): Features {
  const abi = landlockAbi(host);
  const errata =
    abi === FIRST_ABI.SCOPES ? call(host, 'landlock_create_ruleset', 0, 0, LANDLOCK_ERRATA) : SIGNAL_ERRATUM;
  return {
    arch: ARCH,
    landlockAbi: Math.max(abi, 0),
    landlockBlocked: abi <= 0 && abi !== -ERRNO.EOPNOTSUPP && (abi !== -ERRNO.ENOSYS || hasFilter(host)),
    scopeSplitsThreads: errata < 0 || !(errata & SIGNAL_ERRATUM),
    seccomp: call(host, 'seccomp', SET_FILTER, 0, 0) === -ERRNO.EFAULT,
    liveRing: false,
    privateProc: false,
    settings: () => readSettings(host),
  };
}
