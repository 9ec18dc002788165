// What native/supervisor/broker is told: where it serves, and what the calls that it is handed mean.

import type { Struct } from '../struct';

export const TABLE = {
  /** Real paths, each between its `ROLE` letter and a NUL. */
  BROKER_PATHS: 40,
  /** Rows of `FILE_CALL`. */
  FILE_CALLS: 41,
  /** If it is there, the supervisor is handed `bind` for the broker alone. */
  BINDS_ONLY: 42,
} as const;

export const ROLE = {
  /** An outermost writable folder that the command's Landlock layer grants in pieces. */
  SPLIT_TREE: 's',
  /** One that it grants whole. */
  WHOLE_TREE: 'w',
  /** A denied file, or a folder on the way to one. It is not served under any other name. */
  FIXED: 'f',
  /** What may be another name of a denied file. It is not served at all. */
  OTHER_NAME: 'o',
} as const;

export const ACTION = {
  OPEN: 0,
  /** `value` points to a struct open_how, and `mode` is its size. */
  OPEN_HOW: 1,
  /** `value` is the length. */
  TRUNCATE: 2,
  MAKE_FOLDER: 3,
  /** `value` is the device. */
  MAKE_NODE: 4,
  /** `from_path` is the link's text. */
  MAKE_SYMLINK: 5,
  REMOVE: 6,
  LINK: 7,
  RENAME: 8,
} as const;

/** `action` is an `ACTION`. Each `i8` is the index of that argument, or -1. A call without `flags` has `fixed_flags`. */
export const FILE_CALL = [
  ['number', 'u32'],
  ['fixed_flags', 'u32'],
  ['action', 'u8'],
  ['from_folder', 'i8'],
  ['from_path', 'i8'],
  ['folder', 'i8'],
  ['path', 'i8'],
  ['flags', 'i8'],
  ['mode', 'i8'],
  ['value', 'i8'],
] as const satisfies Struct;

export const SUPERVISOR_CALLS = [
  // Making the command's calls
  'fchdir',
  'ftruncate',
  'linkat',
  'mkdirat',
  'mknodat',
  'renameat2',
  'symlinkat',
  'umask',
  // The threads that make them inside the command's own Landlock layers
  'clone',
  'exit',
  'futex',
  'landlock_create_ruleset',
  'landlock_restrict_self',
] as const;
