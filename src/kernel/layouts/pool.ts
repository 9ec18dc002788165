// What the broker needs in order to open files for reading, and to start programs that are newer than the launch.

import type { Struct } from '../struct';

/** One row of `POOL_SETTINGS`. */
export const TABLE = { POOL: 56 } as const;

/** How many programs of one file system can run at once, if the Landlock layer has no grant above them. */
export const POOL_SIZE = 64;

/**
 * `uid` and `gid` are the supervisor's, or all ones if they are the launcher's. Without `opens_files`, no pool is made,
 * and only those of killed launches are removed. `places` are the folders that may get a pool's folder, best first, each
 * with a NUL after it.
 */
export const POOL_SETTINGS = [
  ['uid', 'u32'],
  ['gid', 'u32'],
  ['opens_files', 'u8'],
  ['opens_folders', 'u8'],
  ['unused', 'u16'],
  ['places', 'char', 0],
] as const satisfies Struct;

export const SUPERVISOR_CALLS = [
  'copy_file_range',
  'faccessat2',
  'fchmod',
  'fchown',
  'fchownat',
  'fgetxattr',
  'flistxattr',
  'flock',
  'fremovexattr',
  'fsetxattr',
  'fsync',
  'pipe2',
  'sendfile',
  'tee',
  'utimensat',
] as const;

export const CALLS_OUTSIDE_FILTER = ['landlock_add_rule'] as const;
