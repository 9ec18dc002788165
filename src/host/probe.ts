// Asks the kernel about this thread. Every call here is harmless: it fails either way, or is undone at once.
import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { ARCH, addon, syscall } from '../kernel/addon';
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
import { STATE_WORDS, stateFromWords, type ThreadState } from '../kernel/thread-state';
import { PrivError } from '../model/errors';
import { readProcFile } from './proc-files';

const [LANDLOCK_VERSION, LANDLOCK_ERRATA, SIGNAL_ERRATUM] = [1, 2, 1 << 1];
const [RLIMIT_NICE, RLIMIT_RTPRIO] = [13, 14];
const [AT_EACCESS, R_OK] = [0x200, 4];
/** A socket with it is plain TCP to a filter, so that our own rules on other protocols let it pass. */
const NO_SUCH_FLAG = 1 << 30;

function checked(result: number, what: string): number {
  if (result < 0) throw new PrivError('ENOTSUP', `cannot read this process's ${what}: ${errnoName(-result)}`);
  return result;
}

function probe(...[name, ...args]: Parameters<typeof syscall>): number {
  return syscall(name, ...[0, 1, 2, 3, 4].map((index) => args[index] ?? 0), PROBE_MARK);
}

export function readThread(): ThreadState {
  const words = new BigUint64Array(STATE_WORDS);
  checked(addon().state(new Uint8Array(words.buffer)), 'ids and capabilities');
  return stateFromWords(words);
}

export function readGroups(): number[] {
  const groups = new Uint32Array(checked(syscall('getgroups', 0), 'groups'));
  if (groups.length > 0)
    checked(syscall('getgroups', groups.length, new Uint8Array(groups.buffer)), 'groups');
  return [...groups];
}

export function hasFilter(): boolean {
  return syscall('prctl', PRCTL.GET_SECCOMP) !== 0;
}

function openIsRefused(path: string, flags: number): boolean {
  const file = probe('openat', AT_FDCWD, path, flags | OPEN.CLOEXEC);
  if (file >= 0) syscall('close', file);
  return file === -ERRNO.EACCES;
}

function personalityIsLocked(): boolean {
  const own = syscall('personality', PERSONALITY.QUERY);
  if (own < 0 || probe('personality', own | PERSONALITY.NO_RANDOMIZE) < 0) return true;
  probe('personality', own);
  return false;
}

/** Each makes a call that the kernel itself would reject with a known error; any other comes from a filter. */
const FILTER_PROBES: Partial<Record<BasicName, () => boolean>> = {
  file_link_any: () => probe('linkat', 0, 0, 0, 0, -1) !== -ERRNO.EINVAL,
  net_access: () =>
    [FAMILY.INET, FAMILY.INET6].every(
      (family) => probe('socket', family, SOCKET.STREAM | NO_SUCH_FLAG) !== -ERRNO.EINVAL,
    ),
  proc_exec: () => probe('execve', 0, 0, 0) !== -ERRNO.EFAULT,
  proc_fork: () => probe('clone', CLONE.SIGHAND) !== -ERRNO.EINVAL,
  proc_secflags: personalityIsLocked,
};

const OTHER_PROBES: Partial<Record<BasicName, () => boolean>> = {
  file_read: () => openIsRefused('/', 0) && probe('faccessat2', AT_FDCWD, '/', R_OK, AT_EACCESS) === 0,
  // Permissions always let a thread write its own name.
  file_write: () => openIsRefused('/proc/thread-self/comm', OPEN.WRONLY),
  proc_info: () => existsSync('/proc/self') && !existsSync('/proc/1'),
};

/** Basic privileges that something else has taken away: systemd, Docker, another library. */
export function findForeignDenials(isKnown: (name: BasicName) => boolean): BasicName[] {
  const probes = Object.entries({ ...OTHER_PROBES, ...(hasFilter() ? FILTER_PROBES : {}) }) as [
    BasicName,
    () => boolean,
  ][];
  return probes.filter(([name, isDenied]) => !isKnown(name) && isDenied()).map(([name]) => name);
}

/** Where the descriptors cannot be listed, it is safer to say that there is a ring. */
export function hasLiveRing(): boolean {
  const isRing = (descriptor: string): boolean => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`) === 'anon_inode:[io_uring]';
    } catch {
      return false;
    }
  };
  try {
    return readdirSync('/proc/self/fd').some(isRing);
  } catch {
    return true;
  }
}

/** The ABI, or minus the error with which the kernel or a filter refuses one of Landlock's calls. */
function landlockAbi(): number {
  const abi = syscall('landlock_create_ruleset', 0, 0, LANDLOCK_VERSION);
  if (abi <= 0) return abi;
  const adding = syscall('landlock_add_rule', -1, 0, 0, -1);
  if (adding !== -ERRNO.EINVAL) return Math.min(adding, 0);
  const entering = syscall('landlock_restrict_self', -1, 0);
  // Without no_new_privs, EPERM is the kernel's own answer.
  const isOwnAnswer = entering === -ERRNO.EPERM && syscall('prctl', PRCTL.GET_NO_NEW_PRIVS) === 0;
  return entering === -ERRNO.EBADF || isOwnAnswer ? abi : Math.min(entering, 0);
}

function readSysctl(path: string): number[] | undefined {
  const text = readProcFile(`sys/${path}`)?.trim() ?? '';
  return /^-?\d+(\s+\d+)?$/.test(text) ? text.split(/\s+/).map(Number) : undefined;
}

function hardLimit(resource: number): number | undefined {
  const limits = new BigUint64Array(2);
  const result = syscall('prlimit64', 0, resource, 0, new Uint8Array(limits.buffer));
  return result < 0 ? undefined : Number(limits[1]);
}

function readSettings(): Settings {
  const [nice, realTime] = [RLIMIT_NICE, RLIMIT_RTPRIO].map(hardLimit);
  return {
    firstFreePort: readSysctl('net/ipv4/ip_unprivileged_port_start')?.[0],
    pingGroups: readSysctl('net/ipv4/ping_group_range'),
    perfParanoia: readSysctl('kernel/perf_event_paranoid')?.[0],
    bpfDisabled: readSysctl('kernel/unprivileged_bpf_disabled')?.[0],
    logRestricted: readSysctl('kernel/dmesg_restrict')?.[0],
    priorityLimit: nice === undefined || realTime === undefined ? undefined : Math.max(nice, realTime),
  };
}

/** The features that cost next to nothing to find. The two that cost more are left off. */
export function probeFeatures(): Features {
  const abi = landlockAbi();
  const errata =
    abi === FIRST_ABI.SCOPES ? syscall('landlock_create_ruleset', 0, 0, LANDLOCK_ERRATA) : SIGNAL_ERRATUM;
  return {
    arch: ARCH,
    landlockAbi: Math.max(abi, 0),
    landlockBlocked: abi <= 0 && abi !== -ERRNO.EOPNOTSUPP && (abi !== -ERRNO.ENOSYS || hasFilter()),
    scopeSplitsThreads: errata < 0 || !(errata & SIGNAL_ERRATUM),
    seccomp: syscall('seccomp', SET_FILTER, 0, 0) === -ERRNO.EFAULT,
    liveRing: false,
    privateProc: false,
    settings: readSettings,
  };
}

/** Where libc's code lies; nowhere if a program that we start might have its own at the same address. */
export function findOwnLibc(): (readonly [first: bigint, last: bigint])[] {
  const isFixed =
    Math.max(0, syscall('personality', PERSONALITY.QUERY)) & PERSONALITY.NO_RANDOMIZE ||
    readProcFile('sys/kernel/randomize_va_space')?.trim() === '0';
  const bounds = new BigUint64Array(16);
  const count = isFixed ? 0 : addon().libcBounds(new Uint8Array(bounds.buffer));
  return Array.from({ length: count / 2 }, (_, index) => [
    bounds[2 * index] ?? 0n,
    bounds[2 * index + 1] ?? 0n,
  ]);
}
