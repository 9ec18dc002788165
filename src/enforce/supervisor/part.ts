// What one part of the supervisor adds to a plan.

import type { CallRule } from '../../kernel/seccomp';

export interface SupervisorPart {
  readonly tables: readonly { readonly id: number; readonly bytes: Uint8Array }[];
  /** The calls that it is handed, and those that would get around it. What the drop refuses stays refused. */
  readonly calls: readonly CallRule[];
}

export const NO_PART: SupervisorPart = { tables: [], calls: [] };
