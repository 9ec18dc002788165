// The numbers in a plan, which ../encode.ts writes and native/plan runs. The build turns each file of this
// folder into a C header: scripts/build/layouts.mjs has the rules.

import type { Struct } from '../struct';

/** After it come `length` bytes of data, and NULs (at least one) up to a multiple of 8. */
export const STEP = [
  ['op', 'u16'],
  ['count', 'u16'],
  ['length', 'u32'],
  ['arg', 'u64', 0],
] as const satisfies Struct;

/** The kinds of step. Each comment lists the step's arguments, and then its data. */
export const OP = {
  /** Data: what the next steps are for, to be printed if one fails. */
  LABEL: 0,
  /** A system call's number, its expected result, a bit for each argument that points into the data, six arguments. */
  CALL: 1,
  /** Five masks: keep in permitted; keep in and add to effective; keep in and add to inheritable. */
  CAPS: 2,
  /** The file rights, network rights and scopes that a Landlock layer handles. */
  RULESET: 3,
  /** One word: a folder's rights (16 bits), a file's rights (16 bits), and `PATH` flags. Data: the path. */
  PATH: 4,
  /** Rights, the first port, the last port. */
  PORTS: 5,
  /** Enters the Landlock layer. */
  ENTER: 6,
  /** The seccomp flags, and whether the program holds placeholders for the secret. Data: the program. */
  FILTER: 7,
  /** The `STATE` that the thread must have now, and then the bits of it that count. */
  VERIFY: 8,
  /** For the launcher only. Data: NAME=value, in which each NUL stands for the folder of @tmp. */
  SETENV: 9,
  /** For the launcher only. How many of its arguments stand before the command. Data: a hint for EACCES. */
  EXEC: 10,
  /** For the launcher only, as the first step. Whether every call stops. Data: the tracer's watches. */
  TRACE: 11,
  /** When the plan was made, in nanoseconds, and whether every denied file has a PLACE step. */
  PLANNED: 12,
  /**
   * Whether the file must still be there, and the file as the planner saw it: its device (32 bits) with its
   * count of hard links, and then its inode. Data: a path that must not have become a symbolic link.
   */
  PLACE: 13,
  /** Data: a symbolic link, a NUL, and the target that it must still have. */
  LINK: 14,
  /** Data, parted by NULs: no mount may show a "!DEVICE PATH", but for each known "=DEVICE ROOT POINT". */
  MOUNTS: 15,
  /** As PATH, and then the file as in PLACE. Another file there is granted only if it cannot be a denied one. */
  SEEN_PATH: 16,
  /** For the launcher only. Data, parted by NULs: the first "!PATTERN" or "=PATTERN" to match hides or keeps a variable. */
  KEEPENV: 17,
  /** For the launcher only. A `TABLE` id. Data: that table, for the supervisor. */
  TABLE: 18,
  /** For the launcher only. The owner's uid and gid, or -1. Data: where to make the folder of @tmp. */
  TMP: 19,
  /**
   * For the launcher only. Whether there is a seccomp listener, `LOOSE` bits, and the size of the data's first part.
   * Data: steps for supervisor and command, and then steps for the supervisor. Later steps are the command's.
   */
  SUPERVISE: 20,
  /** Gives the supervisor the last filter's listener. */
  HAND_OVER: 21,
  /** Data, parted by NULs: real paths, each after its `MASK` letter. */
  MASK: 22,
  /** For the launcher only. Data: a folder, a NUL, and a warning to print if that is not the working folder. */
  CWD: 23,
} as const;

export const PATH = { FOLLOW: 1, OPTIONAL: 2, KEEP: 4, OF_TMP: 8 } as const;

/** The kinds of inherited socket that can send anywhere without a connect. */
export const LOOSE = { UNIX: 1, OTHERS: 2 } as const;

/** An expected result that both 0 and EPERM meet. */
export const ZERO_IF_PERMITTED = 0x7fffffff;

/** The first of six numbers in a filter that the process replaces with a random secret. */
export const SECRET_PLACEHOLDER = 0x5ec2e701;

/** What a mount does to its path. */
export const MASK = {
  /** The first of a list: a folder on which the helper mounts are stacked, out of sight. */
  STACK: 's',
  /** An empty node that nobody may read takes its place. */
  HIDDEN: 'h',
  /** The same, for a folder of which Landlock denies all but the listing. */
  UNLISTED: 'u',
  READ_ONLY: 'r',
  NO_EXEC: 'x',
  /** Both of those. */
  INERT: 'b',
  /** A symbolic link that must not be replaced. */
  KEPT_LINK: 'l',
  /** A folder that must not be renamed. */
  PINNED: 'p',
  /** Only in a user namespace: a folder that may be listed, and shows nothing. */
  EMPTIED: 'e',
} as const;

/** The credentials of one thread. */
export const STATE = [
  ['uid', 'u64', 3],
  ['gid', 'u64', 3],
  ['effective', 'u64'],
  ['permitted', 'u64'],
  ['inheritable', 'u64'],
  ['bounding', 'u64'],
  ['ambient', 'u64'],
  ['securebits', 'u64'],
  ['no_new_privs', 'u64'],
] as const satisfies Struct;
