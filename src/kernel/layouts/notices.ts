// How a refused change to a guarded file is told. See native/supervisor/notices.h.

import type { Struct } from '../struct';

export const TABLE = {
  /** Rows of `NOTICE_OF_ENTRY`. The refusals of other entries are not told. */
  NOTICES_OF_ENTRIES: 75,
  /** A `NOTICE_WORDS` for each `NOTICE`. */
  NOTICE_WORDS: 76,
} as const;

export const NOTICE = { PROJECT_FILE: 0, GIT_FILE: 1, LINK: 2, NO_MORE: 3 } as const;

export const NOTICE_OF_ENTRY = [
  ['entry', 'i32'],
  ['notice', 'u32'],
] as const satisfies Struct;

/** The words before the path, and after it. Each ends in a NUL. */
export const NOTICE_WORDS = [
  ['before', 'char', 128],
  ['after', 'char', 256],
] as const satisfies Struct;
