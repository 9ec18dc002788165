// Signals, ids, priorities, limits, and the calls that only root may make.

import { statusField } from '../../host/proc-files';
import { readProcFile } from '../../host/this-process';
import { CLONE, ERRNO, PRCTL } from '../../kernel/constants';
import { FILE_RIGHT } from '../../kernel/landlock';
import { argument } from '../../kernel/seccomp';
import type { Syscall } from '../../kernel/syscalls';
import type { PrivilegeName } from '../../model/sets/illumos';
import { type CallContext, type CallKind, type Need, NOTHING, power } from '../need';
import { type Call, fieldOf, intArgument, type Reads } from '../protocol';
import { isOutsider, readLimit, readNiceness, readThreadFacts } from '../thread-facts';
import { path, placeOf, readsOf, rightsOn } from './file-access';

const RLIMIT = { MEMLOCK: 8, NICE: 13, RTPRIO: 14 } as const;
const SETS_CAPABILITIES: readonly number[] = [PRCTL.CAPBSET_DROP, PRCTL.SET_SECUREBITS];
const REAL_TIME_POLICIES = [1, 2, 6];
// CLONE_NEWNS, NEWCGROUP, NEWUTS, NEWIPC, NEWPID and NEWNET.
const NAMESPACES = CLONE.NEWNS | 0x2000000 | 0x4000000 | 0x8000000 | 0x20000000 | 0x40000000;
const [ADJUST_READ_ONLY, APPEND_OR_IMMUTABLE, SET_FLAGS] = [0xa001, 0x30, 0x40086602];
// SIOCADDRT, SIOCDELRT, SIOCSIFFLAGS, SIOCSIFADDR, SIOCSIFNETMASK, SIOCSIFMTU, SIOCSIFHWADDR and TUNSETIFF.
const NETWORK_SETTINGS = [0x890b, 0x890c, 0x8914, 0x8916, 0x891c, 0x8922, 0x8924, 0x400454ca];
/** TIOCGPTPEER opens the other end of a new terminal without naming it. */
const OPEN_PEER = 0x5441;
const TERMINALS = { kind: 'path', path: '/dev/pts', scope: 'tree' } as const;

/** Landlock refuses these to every process in a domain, and every drop enters one. */
export const MOUNTS: readonly Syscall[] = ['mount', 'umount2', 'pivot_root', 'move_mount'];

const signal = (receiverOf: (call: Call) => number): CallKind => ({
  reads: {},
  means: (call, context) => {
    // A group is judged by its leader, and "everyone" by the first process.
    const pid = Math.abs(receiverOf(call));
    const [other, { uid }, detail] = [readThreadFacts(pid), context.facts(call.thread), `pid ${pid}`];
    if (!other) return NOTHING;
    const isSameUser = [uid[0], uid[1]].some((id) => id === other.uid[0] || id === other.uid[2]);
    const session: Need = { privilege: 'proc_session', by: 'landlock', errno: ERRNO.EPERM, detail };
    return {
      needs: [
        ...(isSameUser ? [] : [power('proc_owner', detail)]),
        ...(isOutsider(pid, call.thread) ? [session] : []),
      ],
    };
  },
});

const firstArgument = (call: Call): number => intArgument(call, 0);
const behindDescriptor = (call: Call): number =>
  Number(statusField(readProcFile(`${call.thread}/fdinfo/${firstArgument(call)}`) ?? '', 'Pid') ?? 0);

/** A call that takes a power if `test` holds. */
const takes = (
  privilege: PrivilegeName,
  test?: (call: Call, context: CallContext) => unknown,
  reads: Reads = {},
): CallKind => ({
  reads,
  means: (call, context) => (!test || test(call, context) ? { needs: [power(privilege)] } : NOTHING),
  learned: 'root',
});

const takesIfRefused = (privilege: PrivilegeName): CallKind => ({ ...takes(privilege), learned: 'never' });

const onPath = (privilege: PrivilegeName, index: number): CallKind => ({
  reads: readsOf(path(index)),
  means: (call, context) => ({
    needs: [power(privilege, placeOf(call, path(index), context, true).path)],
    rearranges: true,
  }),
  learned: 'root',
});

const setIds = (kind: 'uid' | 'gid', count: number): CallKind => ({
  reads: {},
  means: (call, context) => {
    const own = context.facts(call.thread)[kind].slice(0, 3);
    const asked = Array.from({ length: count }, (_, index) => intArgument(call, index));
    const foreign = asked.filter((id) => id !== -1 && !own.includes(id >>> 0));
    if (foreign.length === 0) return NOTHING;
    const need = power('proc_setid', `${kind} ${(foreign[0] ?? 0) >>> 0}`);
    return { needs: [{ ...need, withAll: kind === 'uid' && foreign.includes(0) }] };
  },
  learned: 'root',
});

function raisesPriority(call: Call): boolean {
  const nice = intArgument(call, 2);
  return (
    nice < readNiceness(intArgument(call, 1) || call.thread) &&
    20 - nice > readLimit(call.thread, RLIMIT.NICE)[0]
  );
}

const isRealTime = (policy: number, call: Call): boolean =>
  REAL_TIME_POLICIES.includes(policy & 0xff) && readLimit(call.thread, RLIMIT.RTPRIO)[0] === 0;

const locksMuch = (call: Call): boolean => Number(call.args[1]) > readLimit(call.thread, RLIMIT.MEMLOCK)[0];

const limit = (resource: number): CallKind => ({
  ...takes(
    'sys_resource',
    (call) => {
      const hard = (fieldOf(call, resource + 1, 8) >>> 0) + (fieldOf(call, resource + 1, 12) >>> 0) * 2 ** 32;
      return hard > readLimit(call.thread, intArgument(call, resource))[1];
    },
    { [resource + 1]: 'bytes' },
  ),
  onlyIf: [argument(resource + 1).isNot(0)],
});

const adjustsClock = (index: number): CallKind =>
  takes('sys_time', (call) => ![0, ADJUST_READ_ONLY].includes(fieldOf(call, index, 0)), { [index]: 'bytes' });

export const NEW_NAMESPACES: CallKind = {
  ...takes('cap_sys_admin', (call) => intArgument(call, 0) & NAMESPACES),
  onlyIf: [argument(0, NAMESPACES).isNot(0)],
};

export const ID_CALLS: Partial<Record<Syscall, CallKind>> = {
  setuid: setIds('uid', 1),
  setreuid: setIds('uid', 2),
  setresuid: setIds('uid', 3),
  setfsuid: setIds('uid', 1),
  setgid: setIds('gid', 1),
  setregid: setIds('gid', 2),
  setresgid: setIds('gid', 3),
  setfsgid: setIds('gid', 1),
  setgroups: takes('proc_setid'),
};

export const PROCESS_CALLS: Partial<Record<Syscall, CallKind>> = {
  kill: signal(firstArgument),
  tkill: { ...signal(firstArgument), looksIf: [] },
  tgkill: { ...signal(firstArgument), looksIf: [] },
  rt_sigqueueinfo: signal(firstArgument),
  pidfd_send_signal: signal(behindDescriptor),
  clone: NEW_NAMESPACES,
  unshare: NEW_NAMESPACES,
  chroot: onPath('proc_chroot', 0),
  mount: onPath('cap_sys_admin', 1),
  umount2: onPath('cap_sys_admin', 0),
  pivot_root: onPath('cap_sys_admin', 0),
  move_mount: takes('cap_sys_admin'),
  fsopen: takes('cap_sys_admin'),
  sethostname: takes('cap_sys_admin'),
  setdomainname: takes('cap_sys_admin'),
  swapon: takes('cap_sys_admin'),
  swapoff: takes('cap_sys_admin'),
  reboot: takes('cap_sys_boot'),
  init_module: takes('cap_sys_module'),
  finit_module: takes('cap_sys_module'),
  delete_module: takes('cap_sys_module'),
  bpf: takes('cap_bpf'),
  acct: takes('sys_acct'),
  open_by_handle_at: takes('file_dac_read'),
  settimeofday: takes('sys_time'),
  clock_settime: takes('sys_time'),
  adjtimex: adjustsClock(0),
  clock_adjtime: adjustsClock(1),
  setpriority: takes('proc_priocntl', raisesPriority),
  sched_setscheduler: takes('proc_priocntl', (call) => isRealTime(intArgument(call, 1), call)),
  sched_setattr: takes('proc_priocntl', (call) => isRealTime(fieldOf(call, 1, 4), call), { 1: 'bytes' }),
  mlock: takes('proc_lock_memory', locksMuch),
  mlock2: takes('proc_lock_memory', locksMuch),
  mlockall: takes('proc_lock_memory'),
  setrlimit: limit(0),
  prlimit64: limit(1),
  prctl: {
    ...takes('cap_setpcap', (call) => SETS_CAPABILITIES.includes(firstArgument(call))),
    onlyIf: [argument(0).is(...SETS_CAPABILITIES)],
  },
  shmget: takesIfRefused('ipc_dac_read'),
  semget: takesIfRefused('ipc_dac_read'),
  msgget: takesIfRefused('ipc_dac_read'),
  ioctl: {
    reads: { 0: 'file', 2: 'bytes' },
    means: (call) => {
      if (intArgument(call, 1) === OPEN_PEER)
        return { needs: rightsOn(TERMINALS, FILE_RIGHT.READ_FILE | FILE_RIGHT.WRITE_FILE) };
      if (NETWORK_SETTINGS.includes(intArgument(call, 1))) return { needs: [power('sys_net_config')] };
      const locksFile = intArgument(call, 1) === SET_FLAGS && fieldOf(call, 2, 0) & APPEND_OR_IMMUTABLE;
      return locksFile ? { needs: [power('file_flag_set', call.starts[0])] } : NOTHING;
    },
    onlyIf: [argument(1).is(OPEN_PEER, SET_FLAGS, ...NETWORK_SETTINGS)],
  },
};
