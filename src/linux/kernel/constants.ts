// The kernel's numbers. All are the same on x64 and arm64.

export const ERRNO = {
  EPERM: 1,
  ENOENT: 2,
  ESRCH: 3,
  E2BIG: 7,
  EBADF: 9,
  EAGAIN: 11,
  ENOMEM: 12,
  EACCES: 13,
  EFAULT: 14,
  EBUSY: 16,
  EXDEV: 18,
  EINVAL: 22,
  EMFILE: 24,
  ENOTTY: 25,
  ENOSYS: 38,
  ELOOP: 40,
  EPROTO: 71,
  EOPNOTSUPP: 95,
  ESTALE: 116,
} as const;

export function errnoName(errno: number): string {
  return Object.entries(ERRNO).find(([, number]) => number === errno)?.[0] ?? `error ${errno}`;
}

export const PRCTL = {
  GET_DUMPABLE: 3,
  SET_DUMPABLE: 4,
  SET_KEEPCAPS: 8,
  GET_SECCOMP: 21,
  CAPBSET_DROP: 24,
  SET_SECUREBITS: 28,
  SET_NO_NEW_PRIVS: 38,
  GET_NO_NEW_PRIVS: 39,
  CAP_AMBIENT: 47,
} as const;
export const AMBIENT_RAISE = 2;

/** Each has its lock in the next higher bit. */
export const SECUREBIT = { NOROOT: 1, NO_SETUID_FIXUP: 4, KEEP_CAPS: 16 } as const;

/** The capabilities that a plan itself uses, or that it treats apart. */
export const CAP = {
  KILL: 1n << 5n,
  SETGID: 1n << 6n,
  SETUID: 1n << 7n,
  SETPCAP: 1n << 8n,
  NET_ADMIN: 1n << 12n,
  NET_RAW: 1n << 13n,
  SYS_PTRACE: 1n << 19n,
  SYS_ADMIN: 1n << 21n,
  PERFMON: 1n << 38n,
} as const;
export const EVERY_CAPABILITY = (1n << 64n) - 1n;

export const OPEN = {
  WRONLY: 1,
  ACCMODE: 3,
  CREAT: 0o100,
  TRUNC: 0o1000,
  CLOEXEC: 0o2000000,
  PATH: 0o10000000,
} as const;
export const AT_FDCWD = -100;

export const CLONE = { SIGHAND: 0x800, THREAD: 0x10000, NEWNS: 0x20000, NEWUSER: 0x10000000 } as const;

export const FAMILY = { UNIX: 1, INET: 2, INET6: 10, NETLINK: 16, PACKET: 17, XDP: 44 } as const;
export const SOCKET = { STREAM: 1, DGRAM: 2, RAW: 3, SEQPACKET: 5, PACKET: 10, TYPE_MASK: 0xf } as const;
export const PROTOCOL = { DEFAULT: 0, ICMP: 1, TCP: 6, UDP: 17, IPV6: 41, ICMPV6: 58, RAW: 255 } as const;

export const PERSONALITY = { QUERY: 0xffffffff, NO_RANDOMIZE: 0x40000 } as const;

/** Ours, not the kernel's. A probe has it as its sixth argument, so that -D and --learn pass it by. */
export const PROBE_MARK = 0x50524f42;
