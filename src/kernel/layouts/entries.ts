// The path entries of a policy, as native/supervisor/matcher.c reads them.

import type { Struct } from '../struct';

/** Rows of `ENTRY`, in the order of the policy. */
export const TABLE = { ENTRIES: 36 } as const;

export const ACCESS = { READ: 0, WRITE: 1, EXECUTE: 2, SOCKET: 3 } as const;
export const EFFECT = { GRANT: 0, DENY: 1, EXCEPT: 2 } as const;
export const MATCH = { EXACT: 0, TREE: 1, PREFIX: 2, GLOB: 3 } as const;

/** The id of a decision that no entry of the policy has made. */
export const NO_ENTRY = -1;

/** `path` is the path, a NUL, the glob, and at least one NUL. `size` is that of the whole row, a multiple of 4. */
export const ENTRY = [
  ['size', 'u32'],
  ['id', 'i32'],
  ['rank', 'u32'],
  ['path_length', 'u32'],
  ['access', 'u8'],
  ['effect', 'u8'],
  ['match', 'u8'],
  ['is_default', 'u8'],
  ['path', 'char', 0],
] as const satisfies Struct;
