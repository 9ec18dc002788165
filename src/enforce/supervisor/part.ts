// What one part of the supervisor adds to a plan.

import type { CallRule } from '../../kernel/seccomp';

/** As in native/supervisor/supervisor.h. Each part has 16 numbers. */
export const TABLE = { TCP: 1, NOTE: 2, UNWANTED: 3, FIRST_DNS: 16, FIRST_PATH: 32 } as const;

export interface SupervisorPart {
  readonly tables: readonly { readonly id: number; readonly bytes: Uint8Array }[];
  /** The calls that it is handed, and those that would get around it. What the drop refuses stays refused. */
  readonly calls: readonly CallRule[];
}

export const NO_PART: SupervisorPart = { tables: [], calls: [] };
