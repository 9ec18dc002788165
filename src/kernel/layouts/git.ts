// What the supervisor is told of git's folders and settings. See native/supervisor/git.

import type { Struct } from '../struct';

export const TABLE = {
  /** Rows of `ENTRY` for writing. A denial stands for a git folder, and its id is a `GIT_FOLDER`. */
  GIT_FOLDERS: 72,
  /** One `LINK_PROBE`. */
  GIT_LINK_PROBE: 73,
  /** For each file of settings: a `GIT_SETTINGS`, its path, a NUL, the path of its lock, and a NUL. */
  GIT_SETTINGS: 74,
} as const;

/** A GUARDED one was there at the launch. A NAMED one is any other folder of the project that has git's name. */
export const GIT_FOLDER = { GUARDED: 0, NAMED: 1 } as const;

/** What may change in it. */
export const GIT_SETTINGS = { TRACKING: 't', ANYTHING: 'a' } as const;

/** The one link that may be made. The texts end in a NUL. */
export const LINK_PROBE = [
  ['name_length', 'u8'],
  ['name_start', 'char', 15],
  ['text', 'char', 16],
] as const satisfies Struct;

/** For the drafts of settings. */
export const SUPERVISOR_CALLS = ['fchmod', 'memfd_create'] as const;
