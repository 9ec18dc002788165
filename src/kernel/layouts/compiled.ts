// The numbers in a compiled file, which src/compile writes and native/launcher/compiled reads. Files are
// stored, so none of these may change.

import type { Struct } from '../struct';

/** All but PLAN and ORIGIN are lists of facts. ORIGIN is for `ppriv --explain` alone. */
export const SECTION = {
  OPTIONS: 0,
  WARNINGS: 1,
  PLACES: 2,
  INSTALLATION: 3,
  FACTS: 4,
  PLAN: 5,
  ORIGIN: 6,
} as const;

/** The last bytes of the file: where each section starts and the last one ends, and a checksum of all before it. */
export const TRAILER = [
  ['start', 'u32', 8],
  ['checksum', 'u64'],
  ['magic', 'char', 8],
] as const satisfies Struct;

/**
 * A fact is laid out as a step. Its data is a subject, NULs (at least one) up to a multiple of 8, and a detail.
 * Each comment lists the arguments, and then the data. An "error" is 0, or minus the number that the planner met.
 */
export const FACT = {
  /** An option or a warning. */
  TEXT: 0,
  /** Something that the launcher cannot check, so that the file always plans afresh. */
  NEVER: 1,
  /** Whether it is set. Data: "NAME=", and the value. */
  VARIABLE: 2,
  /** Detail: a `STATE`. */
  STATE: 3,
  /** A call's number, its result, an `AFTERMATH`, a bit for each pointer, six arguments. Detail: memory before and after. */
  CALL: 4,
  /** An error. Detail: a plan, which is tried in a child. */
  REHEARSAL: 5,
  /** An error, whether a last link is followed, a bit for each `FIELD`, and those fields. Data: the path. */
  STATUS: 6,
  /** An error, and the mode. Data: the path. */
  ACCESS: 7,
  /** An error. Data: the path, and its target. */
  LINK: 8,
  /** An error. Data: the path, and its real path. */
  REAL: 9,
  /** An error, and the type. Data: the path. */
  FILE_SYSTEM: 10,
  /** An error. Data: the folder, a prefix, and the sorted names that have it. */
  LISTING: 11,
  /** An error, an offset, and whether the file ends after the bytes. Data: the path, and the bytes. */
  CONTENT: 12,
  /** Data: the path of a short file, and a text in it. */
  LINE: 13,
  /** Its number. Detail: texts with which its path must not start. */
  DESCRIPTOR: 14,
  /** The command can start. Detail: rows of `ENTRY`, for what may be read and executed. */
  STARTABLE: 15,
  /** `DOUBT` bits, the owner, the inode, the change time. Data: where bin/ppriv was. */
  PPRIV: 16,
  /** Data: the path, and its target. The link may be gone. */
  LINK_IF_ANY: 17,
  /** /proc goes by the numbers of this pid namespace. */
  OWN_PROC: 18,
  /** An error. Data: the path, and the SHA-256 of the file. */
  DIGEST: 19,
} as const;

/** What must be done to undo a call that succeeds. */
export const AFTERMATH = { NONE: 0, CLOSE_RESULT: 1, REPEAT_WITH_RESULT: 2 } as const;

export const FIELD = {
  DEVICE: 0,
  INODE: 1,
  NAMES: 2,
  TYPE: 3,
  MODE: 4,
  OWNER: 5,
  GROUP: 6,
  SIZE: 7,
  CHANGED: 8,
} as const;

/** Who may have changed an installation: the command, or the command if it was started in that project. */
export const DOUBT = { WRITABLE: 1, WRITABLE_IN_PROJECT: 2 } as const;
