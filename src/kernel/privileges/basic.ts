import { CLONE, ERRNO, FAMILY, OPEN, PERSONALITY } from '../constants';
import type { Features } from '../features';
import { FILE_RIGHT, FIRST_ABI, type Handled, NET_RIGHT, SCOPE } from '../landlock';
import { ACTION, argument, type CallRule, type Condition, denyCall, denyCalls } from '../seccomp';
import type { Verdict } from './grade';

/** What a supervisor holds, beyond seccomp and Landlock. */
export type Supervised = Readonly<Record<'hosts' | 'sockets' | 'attributes', boolean>>;
export const UNSUPERVISED: Supervised = { hosts: false, sockets: false, attributes: false };

/** How one basic privilege is taken away. */
export interface BasicRow {
  readonly description: string;
  /** For people. */
  readonly mechanism: string;
  /** What seccomp refuses once the privilege is gone for good. */
  readonly calls: readonly CallRule[];
  /** `calls` only add to a private `/proc`. Without one, what they would hide can be read anyway. */
  readonly callsNeedPrivateProc?: boolean;
  /** What Landlock denies then, as far as the kernel knows it. */
  readonly landlock?: Partial<Handled>;
  /** What the gate refuses besides `calls`, in Landlock's stead; `null` if it cannot judge the privilege. */
  readonly gated: readonly CallRule[] | null;
  /** The Landlock ABI without which the privilege cannot be taken away, and its kernel. */
  readonly needs?: { readonly abi: number; readonly linux: string };
  /** The grade where nothing that it needs is lacking. */
  readonly verdict: (features: Features, supervised?: Supervised) => Verdict;
}

const { EACCES, ENOSYS, ENOTTY, EPERM } = ERRNO;
const LANDLOCK = { abi: FIRST_ABI.FILES, linux: '5.13' };

/** A ring makes calls that no filter sees. ENOSYS makes programs fall back to plain calls. */
export const NO_NEW_RINGS = denyCall('io_uring_setup', ENOSYS);
/** These two keep their flags in memory, out of a filter's sight. libc falls back to `clone` and `openat`. */
export const NO_CLONE3 = denyCall('clone3', ENOSYS);
export const NO_OPENAT2 = denyCall('openat2', ENOSYS);

/** A POSIX message queue is a file that is made and removed behind Landlock's back. */
export const NO_QUEUE_CHANGES: readonly CallRule[] = [
  denyCall('mq_open', EACCES, argument(1, OPEN.CREAT).isNot(0)),
  denyCall('mq_unlink', EACCES),
];

/** Tells the gate to deny an open unless it is of a free device. See `answer` in native/addon/gate.c. */
function gateOpens(onFlags: (index: number) => Condition[]): CallRule[] {
  return [
    { call: 'open', when: onFlags(1), verdict: ACTION.TRACE | EACCES },
    { call: 'openat', when: onFlags(2), verdict: ACTION.TRACE | (1 << 12) | EACCES },
    denyCall('open_by_handle_at', EACCES, ...onFlags(2)),
  ];
}

const SET_FILE_FLAGS = [
  // FS_IOC_SETFLAGS in both widths, FS_IOC_FSSETXATTR and FS_IOC_SETVERSION.
  0x40086602, 0x40046602, 0x401c5820, 0x40087602,
  // EXT4_IOC_SETVERSION, EXT4_IOC_MIGRATE, FAT_IOCTL_SET_ATTRIBUTES and BTRFS_IOC_SUBVOL_SETFLAGS.
  0x40086604, 0x6609, 0x40047211, 0x4008941a,
  // FS_IOC_ENABLE_VERITY and FS_IOC_SET_ENCRYPTION_POLICY.
  0x40806685, 0x800c6613,
];
// With MMAP_PAGE_ZERO, ADDR_COMPAT_LAYOUT and READ_IMPLIES_EXEC.
const WEAKER_LAYOUT = PERSONALITY.NO_RANDOMIZE | 0x100000 | 0x200000 | 0x400000;

// The request's type and number. Its upper half holds a size, which differs between programs.
const [PIDFD_GET_INFO, REQUEST_WITHOUT_SIZE] = [0xff0b, 0xffff];
const NETLINK_CONNECTOR = 11;

export const ABOUT_FILES =
  "Any file's status and extended attributes can still be read, and any folder watched for the names that change in it.";
export const aboutLocalServices = ({ sockets }: Supervised): string =>
  sockets
    ? 'A local service behind a named unix socket that the rules leave can act for the program.'
    : 'Local services behind named unix sockets (D-Bus, Docker, proxies) stay reachable and can act for the program.';

export const BASIC = {
  file_link_any: {
    description: 'Make hard links to files that belong to another user.',
    mechanism: 'seccomp',
    calls: [...denyCalls(['link', 'linkat'], EPERM), NO_NEW_RINGS],
    gated: [],
    verdict: (): Verdict => ({ grade: 'stricter', note: 'No hard links at all, not even to its own files.' }),
  },
  file_read: {
    description: 'Open files and folders for reading, where their permissions allow it.',
    mechanism: 'Landlock',
    calls: [],
    landlock: { files: FILE_RIGHT.READ_FILE | FILE_RIGHT.READ_DIR },
    gated: [
      ...gateOpens((flags) => [
        argument(flags, OPEN.ACCMODE).isNot(OPEN.WRONLY),
        argument(flags, OPEN.PATH).is(0),
      ]),
      NO_OPENAT2,
    ],
    needs: LANDLOCK,
    verdict: (): Verdict => ({
      grade: 'partial',
      note: `${ABOUT_FILES} A program that cannot be read cannot be started either.`,
    }),
  },
  file_write: {
    description: 'Write, create, truncate, rename and remove files, where their permissions allow it.',
    mechanism: 'Landlock, seccomp',
    // Landlock does not govern a file's attributes.
    calls: [
      ...denyCalls(
        ['chmod', 'fchmod', 'fchmodat', 'fchmodat2', 'chown', 'fchown', 'lchown', 'fchownat'],
        EACCES,
      ),
      ...denyCalls(['utime', 'utimes', 'futimesat', 'utimensat', 'file_setattr'], EACCES),
      ...denyCalls(['setxattr', 'lsetxattr', 'fsetxattr', 'setxattrat'], EACCES),
      ...denyCalls(['removexattr', 'lremovexattr', 'fremovexattr', 'removexattrat'], EACCES),
      denyCall('ioctl', EACCES, argument(1).is(...SET_FILE_FLAGS)),
      ...NO_QUEUE_CHANGES,
      NO_NEW_RINGS,
    ],
    landlock: { files: FILE_RIGHT.WRITE_FILE | FILE_RIGHT.CHANGE_DIR | FILE_RIGHT.TRUNCATE },
    gated: [
      ...gateOpens((flags) => [argument(flags, OPEN.ACCMODE | OPEN.CREAT | OPEN.TRUNC).isNot(0)]),
      ...denyCalls(
        ['creat', 'truncate', 'mkdir', 'mkdirat', 'mknod', 'mknodat', 'rmdir', 'unlink', 'unlinkat'],
        EACCES,
      ),
      ...denyCalls(['link', 'linkat', 'symlink', 'symlinkat', 'rename', 'renameat', 'renameat2'], EACCES),
      NO_OPENAT2,
    ],
    needs: LANDLOCK,
    verdict: (_: Features, { sockets } = UNSUPERVISED): Verdict => ({
      grade: 'partial',
      note: `${sockets ? 'What' : 'Named unix sockets can still be connected to, and what'} can be opened for reading still takes ioctls. Modes, owners, times and attributes cannot be changed, even through a descriptor.`,
    }),
  },
  net_access: {
    description: 'Open network sockets: TCP, UDP and the like.',
    mechanism: 'seccomp, Landlock',
    calls: [
      denyCall('socket', EACCES, argument(0).isNot(FAMILY.UNIX, FAMILY.NETLINK)),
      denyCall('socketpair', EACCES, argument(0).isNot(FAMILY.UNIX)),
      NO_NEW_RINGS,
    ],
    landlock: { net: NET_RIGHT.BIND | NET_RIGHT.CONNECT, scopes: SCOPE.ABSTRACT_SOCKET },
    gated: [],
    verdict: ({ landlockAbi }: Features, supervised = UNSUPERVISED): Verdict =>
      landlockAbi >= FIRST_ABI.SCOPES || supervised.sockets
        ? {
            grade: 'stricter',
            note: `Other programs' abstract unix sockets are closed too. ${aboutLocalServices(supervised)}`,
          }
        : {
            grade: 'exact',
            note: `${aboutLocalServices(supervised)} So do those behind abstract ones.`,
          },
  },
  proc_exec: {
    description: 'Start another program in this process.',
    mechanism: 'seccomp',
    calls: denyCalls(['execve', 'execveat'], EPERM),
    gated: [],
    verdict: (): Verdict => ({ grade: 'exact', note: '' }),
  },
  proc_fork: {
    description: 'Make new processes. Threads need no privilege.',
    mechanism: 'seccomp',
    calls: [
      ...denyCalls(['fork', 'vfork'], EPERM),
      denyCall('clone', EPERM, argument(0, CLONE.THREAD).is(0)),
      NO_CLONE3,
    ],
    gated: [],
    verdict: (): Verdict => ({ grade: 'exact', note: '' }),
  },
  proc_info: {
    description: 'See processes that it could not send a signal to.',
    mechanism: 'Landlock, a private /proc, seccomp',
    calls: [
      // With the answer of a kernel that lacks it, programs ask /proc about their own children.
      denyCall('ioctl', ENOTTY, argument(1, REQUEST_WITHOUT_SIZE).is(PIDFD_GET_INFO)),
      // It tells of every fork, exec and change of user on the machine.
      denyCall('socket', EACCES, argument(0).is(FAMILY.NETLINK), argument(2).is(NETLINK_CONNECTOR)),
    ],
    callsNeedPrivateProc: true,
    gated: null,
    needs: LANDLOCK,
    verdict: ({ privateProc }: Features): Verdict => ({
      grade: 'partial',
      note: !privateProc
        ? "Other processes' environment, memory maps and descriptors are hidden; their pids, command lines and status are not. Hiding the last two takes a launch by root, of a command that does not keep cap_sys_admin."
        : privateProc.leavesAnother
          ? "/proc shows only the command and its descendants, but another mount of it, or the working folder, still shows other processes' pids, command lines and status."
          : "/proc shows only the command and its descendants, unless it is handed a folder of the old one. Other processes' pids can still be found (in /sys/fs/cgroup, or by trying), and with a pid its session, priority, capabilities and processor time.",
    }),
  },
  proc_secflags: {
    description: 'Turn off address randomisation for itself and the programs that it starts.',
    mechanism: 'seccomp',
    calls: [
      denyCall(
        'personality',
        EPERM,
        argument(0).isNot(PERSONALITY.QUERY),
        argument(0, WEAKER_LAYOUT).isNot(0),
      ),
    ],
    gated: [],
    verdict: (): Verdict => ({ grade: 'exact', note: '' }),
  },
  proc_session: {
    description: 'Send signals to processes outside its own session.',
    mechanism: 'Landlock',
    calls: [],
    landlock: { scopes: SCOPE.SIGNAL },
    gated: null,
    needs: { abi: FIRST_ABI.SCOPES, linux: '6.12' },
    verdict: (): Verdict => ({
      grade: 'partial',
      note: "Signals reach only the process and its later descendants, but it can still have the kernel end its user's other processes, by lowering their limits (prlimit) or through a cgroup that it may write. After a drop in a running program, one thread cannot signal another thread's children.",
    }),
  },
} as const satisfies Record<string, BasicRow>;

export type BasicName = keyof typeof BASIC;
export const BASIC_NAMES = Object.keys(BASIC) as readonly BasicName[];

export function basicRow(name: BasicName): BasicRow {
  return BASIC[name];
}

/** What seccomp refuses once the privilege is gone, in a drop with these features. */
export function callsOf(name: BasicName, { privateProc }: Features): readonly CallRule[] {
  const { calls, callsNeedPrivateProc } = basicRow(name);
  return callsNeedPrivateProc && !privateProc ? [] : calls;
}

/** These stay usable whatever is taken away. */
export const FREE_DEVICES: readonly string[] = ['/dev/null', '/dev/zero', '/dev/random', '/dev/urandom'];
