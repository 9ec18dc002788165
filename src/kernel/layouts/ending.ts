// What the supervisor needs in order to end all that a command has started. See native/supervisor/ending.

import type { Struct } from '../struct';

export const TABLE = {
  /** One `ENDING`. If it is there, nothing outlives the command. */
  ENDING: 60,
  /** Steps that enter a Landlock layer with the signal scope, around the watchdog and the command. */
  SIGNAL_SCOPE: 61,
} as const;

/** In milliseconds: when SIGTERM is sent (0 for never), and how long after that SIGKILL. */
export const ENDING = [
  ['timeout', 'u64'],
  ['grace', 'u64'],
] as const satisfies Struct;

/** As timeout(1) has it. */
export const EXIT_TIMED_OUT = 124;

export const SUPERVISOR_CALLS = ['getsid', 'waitid'] as const;
export const CALLS_OUTSIDE_FILTER = ['timer_create', 'timer_settime'] as const;
