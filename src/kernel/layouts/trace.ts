// What the tracer is told to watch, and the records that it sends. src/trace/protocol.ts writes and reads them.

import type { Struct } from '../struct';

/** When a call is reported. With HOLD, the thread waits at its first report until the planner has answered. */
export const WHEN = { ENTRY: 1, SUCCESS: 2, REFUSAL: 4, FAILURE: 8, HOLD: 16 } as const;

/** A filter's data for a call that is only reported at its entry, which saves a stop and the wait. */
export const QUICK = 1;

/** What an argument points to. Each adds one text to the record, and a path adds its starting folder too. */
export const ARGUMENT = {
  NUMBER: 0,
  PATH: 1,
  /** It starts at the descriptor in the argument before it. */
  PATH_AT: 2,
  FILE: 3,
  SOCKET: 4,
  BYTES: 5,
  /** The start of a msghdr's first buffer. */
  MESSAGE: 6,
  /** These two are all that the call received. It is reported only if it starts as DNS answers do. */
  ANSWER: 7,
  ANSWER_IN_MESSAGE: 8,
} as const;

/** The data of a TRACE step has one for each call number. The last stands for all others, and for other ABIs. */
export const WATCH = [
  ['when', 'u8'],
  ['argument', 'u8', 6],
  ['unused', 'u8'],
] as const satisfies Struct;
export const WATCH_COUNT = 512;

export const EVENT = { ENTERED: 0, RETURNED: 1, ENDED: 2, BEGAN: 3 } as const;

/** INTERRUPTED is for ENDED: the command was sent a signal that asks it to stop, whatever it did then. */
export const FLAG = { HELD: 1, UNREADABLE: 2, AWAITED: 4, INTERRUPTED: 8 } as const;

/** The planner answers a held record with one byte. FAILED is for ENDED, and says that it could not do its job. */
export const ANSWER = { ALL_WELL: '.', FAILED: '!' } as const;

/** `kind` is an `EVENT`. After it come texts, each a 16-bit length and its bytes, up to a multiple of 8. */
export const RECORD = [
  ['size', 'u32'],
  ['kind', 'u16'],
  ['flags', 'u16'],
  ['thread', 'i32'],
  ['number', 'i32'],
  ['result', 'i64'],
  ['arg', 'u64', 6],
] as const satisfies Struct;
