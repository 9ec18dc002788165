// Call rules that belong to no one privilege: they close ways around the others.
import { CLONE, ERRNO, FAMILY, OPEN, PROTOCOL, SOCKET } from '../constants';
import {
  argument,
  type CallRule,
  type Condition,
  denyCall,
  denyCalls,
  NEW_LISTENER,
  WORD,
  wordAt,
} from '../seccomp';
import { NO_CLONE3, NO_NEW_RINGS, NO_OPENAT2, NO_QUEUE_CHANGES } from './basic';
import { NO_REVEALING_FILE_IOCTLS, NO_WRITING_FILE_IOCTLS } from './file-ioctls';

const { EACCES, EPERM } = ERRNO;
const [TIOCSTI, TIOCLINUX] = [0x5412, 0x541c];
const MSG_FASTOPEN = 0x20000000;
const TCP_ULP = 31;
const [SOL_SOCKET, SO_MARK, IP_HDRINCL, IP_TRANSPARENT] = [1, 36, 3, 19];
const [IPV6_HDRINCL, IPV6_TRANSPARENT] = [36, 75];

const [SO_BINDTODEVICE, SO_BINDTOIFINDEX, IP_OPTIONS, NETLINK_ROUTE, LANDLOCK_PORT_RULE] = [25, 62, 4, 0, 2];
// IPV6_RTHDR, its two older forms, and IPV6_FLOWLABEL_MGR, whose labels can carry one.
const IPV6_ROUTES = [57, 5, 6, 32];

// OPEN_TREE_CLONE and OPEN_TREE_NAMESPACE. Without them, open_tree only opens a path.
const COPIES_MOUNT = 1 | 2;

const UNSHARE_EMPTY_MNTNS = 0x100000;

const isInternet = argument(0).is(FAMILY.INET, FAMILY.INET6);
const isOtherFamily = argument(0).isNot(FAMILY.UNIX, FAMILY.NETLINK, FAMILY.INET, FAMILY.INET6);
const socketType = argument(1, SOCKET.TYPE_MASK);
const protocol = argument(2);

function denySocket(...when: Condition[]): CallRule {
  return denyCall('socket', EACCES, ...when);
}

function denyOptions(levels: number[], options: number[]): CallRule {
  return denyCall('setsockopt', EPERM, argument(1).is(...levels), argument(2).is(...options));
}

const forIoctlsOnly = (flags: number): Condition =>
  argument(flags, OPEN.ACCMODE | OPEN.PATH).is(OPEN.ACCMODE);

/**
 * Each is put in place once, and the ledger remembers it. New ones go last. A released one never grows,
 * since a parent's older filter would pass for it: further rules make a new guard.
 */
export const GUARDS = {
  /** The command could type into the caller's shell. */
  terminal: [denyCall('ioctl', EPERM, argument(1).is(TIOCSTI, TIOCLINUX))],
  /** Inside a new user namespace every capability comes back. */
  namespaces: [
    denyCall('unshare', EPERM, argument(0, CLONE.NEWUSER).isNot(0)),
    denyCall('clone', EPERM, argument(0, CLONE.NEWUSER).isNot(0)),
    denyCall('setns', EPERM),
    NO_CLONE3,
  ],
  /** Becoming uid 0 takes all privileges, where Linux asks for one capability. */
  root: (
    [
      ['setuid', [0]],
      ['setfsuid', [0]],
      ['setreuid', [0, 1]],
      ['setresuid', [0, 1, 2]],
    ] as const
  ).flatMap(([call, ids]) => ids.map((index) => denyCall(call, EPERM, argument(index).is(0)))),
  /** Cuts CAP_NET_RAW down to `net_icmpaccess`. */
  icmpOnly: [
    denyCall('socket', EPERM, isOtherFamily, socketType.is(SOCKET.RAW)),
    denyCall('socket', EPERM, argument(0).is(FAMILY.PACKET, FAMILY.XDP)),
    denyCall('socket', EPERM, socketType.is(SOCKET.PACKET)),
    denyCall(
      'socket',
      EPERM,
      isInternet,
      socketType.is(SOCKET.RAW),
      protocol.isNot(PROTOCOL.ICMP, PROTOCOL.ICMPV6),
    ),
    // With its own headers, an ICMP socket sends any packet.
    denyOptions([PROTOCOL.DEFAULT], [IP_HDRINCL, IP_TRANSPARENT]),
    denyOptions([PROTOCOL.IPV6, PROTOCOL.RAW], [IPV6_HDRINCL, IPV6_TRANSPARENT]),
    denyOptions([SOL_SOCKET], [SO_MARK]),
    NO_NEW_RINGS,
  ],
  /** No call rules: it marks that the process is in a Landlock domain of ours. */
  domain: [],
  /** Landlock stops only attaching a mount. A detached one shows files too, and gives them its own rights. */
  mounts: [
    denyCall('open_tree', EPERM, argument(2, COPIES_MOUNT).isNot(0)),
    ...denyCalls(['open_tree_attr', 'mount_setattr', 'fsopen', 'fspick', 'fsconfig', 'fsmount'], EPERM),
  ],
  /** A handle opens any file of a file system through a mount of one part of it, with that part's rights. */
  handles: [denyCall('open_by_handle_at', EPERM)],
  /** Part of taking `file_write` away, which an older parent has left out. */
  queues: NO_QUEUE_CHANGES,
  /**
   * Access mode 3 needs no right to read or write, and takes ioctls. For where Landlock cannot govern
   * those. openat2 hides its flags, but stays: tar, systemd and ppriv itself use it.
   */
  ioctlOpens: [
    denyCall('open', EACCES, forIoctlsOnly(1)),
    denyCall('openat', EACCES, forIoctlsOnly(2)),
    denyCall('open_by_handle_at', EACCES, forIoctlsOnly(2)),
  ],
  /** Were the supervisor to die, a listener of the program's own could let every call pass. */
  supervisor: [
    denyCall('seccomp', ERRNO.EBUSY, argument(1, NEW_LISTENER).isNot(0)),
    NO_NEW_RINGS,
    denyCall('io_uring_enter', ERRNO.ENOSYS),
  ],
  /** The supervisor connects for the program, so a later layer's port rules would bind nobody. Better that they fail. */
  connectsOnBehalf: [denyCall('landlock_add_rule', EPERM, argument(1).is(LANDLOCK_PORT_RULE))],
  /** In a mount namespace without the covers, their paths could be renamed and removed. */
  covers: [
    denyCall('unshare', EPERM, argument(0, UNSHARE_EMPTY_MNTNS).isNot(0)),
    denyCall('setns', EPERM),
    NO_CLONE3,
  ],
  /** With lower limits the supervisor could fail halfway through a change. A call that only reads passes. */
  othersLimits: [0, 4].map((half) =>
    denyCall('prlimit64', EPERM, argument(0).isNot(0), wordAt(WORD.ARGUMENTS + 8 * 2 + half).isNot(0)),
  ),
  /** A file system's own ioctls reach other files than the one that Landlock let be opened. */
  fileIoctls: NO_REVEALING_FILE_IOCTLS,
  /** Others make, change and remove what may not be written. Plain rules on writing leave them open. */
  writingIoctls: NO_WRITING_FILE_IOCTLS,
} as const satisfies Record<string, readonly CallRule[]>;

export type Guard = keyof typeof GUARDS;
export const GUARD_NAMES = Object.keys(GUARDS) as readonly Guard[];

/** Landlock sees plain TCP alone, so Multipath TCP and its kin would get past a port rule. */
export const ONLY_PLAIN_TCP: readonly CallRule[] = [
  denySocket(isInternet, socketType.is(SOCKET.STREAM), protocol.isNot(PROTOCOL.DEFAULT, PROTOCOL.TCP)),
  // The upper layer "smc" turns a TCP socket into one of that family. A filter cannot read the name, so "tls" goes too:
  // the error is that of a kernel without the module, after which TLS libraries encrypt by themselves.
  denyCall('setsockopt', ERRNO.ENOENT, argument(1).is(PROTOCOL.TCP), argument(2).is(TCP_ULP)),
  NO_NEW_RINGS,
];

/** What `net_access` leaves under port rules. Fast Open connects without the call that Landlock checks. */
export function portRuleCalls(tcp: boolean, udp: boolean): CallRule[] {
  const types = [...(tcp ? [SOCKET.STREAM] : []), ...(udp ? [SOCKET.DGRAM] : [])];
  return [
    denySocket(isOtherFamily),
    denySocket(isInternet, ...(types.length > 0 ? [socketType.isNot(...types)] : [])),
    denySocket(isInternet, socketType.is(SOCKET.DGRAM), protocol.isNot(PROTOCOL.DEFAULT, PROTOCOL.UDP)),
    denyCall('socketpair', EACCES, argument(0).isNot(FAMILY.UNIX)),
    denyCall('sendto', EACCES, argument(3, MSG_FASTOPEN).isNot(0)),
    denyCall('sendmsg', EACCES, argument(2, MSG_FASTOPEN).isNot(0)),
    denyCall('sendmmsg', EACCES, argument(3, MSG_FASTOPEN).isNot(0)),
    ...ONLY_PLAIN_TCP,
  ];
}

/** A datagram can be sent to any name without a connect, even from a pair. SOCK_RAW is a datagram socket too. */
export const NO_UNIX_DATAGRAMS: readonly CallRule[] = (['socket', 'socketpair'] as const).map((call) =>
  denyCall(call, EACCES, argument(0).is(FAMILY.UNIX), socketType.isNot(SOCKET.STREAM, SOCKET.SEQPACKET)),
);

/** Packets go to the address that was judged, and a listener that was narrowed to loopback stays so. */
export const ONLY_DIRECT_ROUTES: readonly CallRule[] = [
  denySocket(argument(0).is(FAMILY.NETLINK), protocol.isNot(NETLINK_ROUTE)),
  denyOptions([SOL_SOCKET], [SO_BINDTODEVICE, SO_BINDTOIFINDEX]),
  denyOptions([PROTOCOL.DEFAULT], [IP_OPTIONS]),
  denyOptions([PROTOCOL.IPV6], IPV6_ROUTES),
];

const truncatesWithoutWriting = (flags: number): Condition =>
  argument(flags, OPEN.ACCMODE | OPEN.TRUNC).is(OPEN.TRUNC, OPEN.TRUNC | OPEN.ACCMODE);

/** For a Landlock that is too old to govern truncation. */
export const NO_TRUNCATION: readonly CallRule[] = [
  denyCall('truncate', EACCES),
  denyCall('open', EACCES, truncatesWithoutWriting(1)),
  denyCall('openat', EACCES, truncatesWithoutWriting(2)),
  denyCall('open_by_handle_at', EACCES, truncatesWithoutWriting(2)),
  NO_OPENAT2,
  NO_NEW_RINGS,
];
