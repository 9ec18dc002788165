export type Architecture = 'x64' | 'arm64';

/** Each call's number on x64 and on arm64, which lacks the older ones. */
export const SYSCALLS = {
  bind: [49, 200],
  chmod: [90, null],
  chown: [92, null],
  clone: [56, 220],
  clone3: [435, 435],
  close: [3, 57],
  connect: [42, 203],
  creat: [85, null],
  execve: [59, 221],
  execveat: [322, 281],
  faccessat2: [439, 439],
  fchmod: [91, 52],
  fchmodat: [268, 53],
  fchmodat2: [452, 452],
  fchown: [93, 55],
  fchownat: [260, 54],
  file_setattr: [469, 469],
  fork: [57, null],
  fremovexattr: [199, 16],
  fsetxattr: [190, 7],
  futimesat: [261, null],
  getgroups: [115, 158],
  io_uring_setup: [425, 425],
  ioctl: [16, 29],
  landlock_add_rule: [445, 445],
  landlock_create_ruleset: [444, 444],
  landlock_restrict_self: [446, 446],
  lchown: [94, null],
  link: [86, null],
  linkat: [265, 37],
  lremovexattr: [198, 15],
  lsetxattr: [189, 6],
  mkdir: [83, null],
  mkdirat: [258, 34],
  mknod: [133, null],
  mknodat: [259, 33],
  mount: [165, 40],
  open: [2, null],
  open_by_handle_at: [304, 265],
  openat: [257, 56],
  openat2: [437, 437],
  personality: [135, 92],
  prctl: [157, 167],
  removexattr: [197, 14],
  removexattrat: [466, 466],
  rename: [82, null],
  renameat: [264, 38],
  renameat2: [316, 276],
  rmdir: [84, null],
  rt_sigaction: [13, 134],
  seccomp: [317, 277],
  sendmmsg: [307, 269],
  sendmsg: [46, 211],
  sendto: [44, 206],
  setfsuid: [122, 151],
  setgroups: [116, 159],
  setns: [308, 268],
  setresgid: [119, 149],
  setresuid: [117, 147],
  setreuid: [113, 145],
  setsockopt: [54, 208],
  setuid: [105, 146],
  setxattr: [188, 5],
  setxattrat: [463, 463],
  socket: [41, 198],
  socketpair: [53, 199],
  symlink: [88, null],
  symlinkat: [266, 36],
  truncate: [76, 45],
  unlink: [87, null],
  unlinkat: [263, 35],
  unshare: [272, 97],
  utime: [132, null],
  utimensat: [280, 88],
  utimes: [235, null],
  vfork: [58, null],
} as const satisfies Record<string, readonly [number, number | null]>;

export type Syscall = keyof typeof SYSCALLS;

/** The calls that both architectures have. */
export type PortableSyscall = {
  [Name in Syscall]: (typeof SYSCALLS)[Name][1] extends null ? never : Name;
}[Syscall];

/** The newest call that the tables were checked against. A filter refuses later ones, which could do anything. */
export const LAST_KNOWN_SYSCALL = 469;

export function syscallNumber(name: PortableSyscall, arch: Architecture): number;
export function syscallNumber(name: Syscall, arch: Architecture): number | null;
export function syscallNumber(name: Syscall, arch: Architecture): number | null {
  return SYSCALLS[name][arch === 'x64' ? 0 : 1];
}
