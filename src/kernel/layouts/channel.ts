// The channel: a unix stream socket between the supervisor and a Node outside the sandbox. Its two ends are
// native/supervisor/channel.c and src/channel.

import type { Struct } from '../struct';

export const TABLE = {
  /** One `CHANNEL`. */
  CHANNEL: 80,
} as const;

/** `most_refusals` is how many of each kind are sent, or 0 for all. */
export const CHANNEL = [
  ['descriptor', 'i32'],
  ['flags', 'u32'],
  ['most_refusals', 'u32'],
] as const satisfies Struct;

/** As a descriptor: the socket on which the plan came. The Node that made the plan then stays alive. */
export const PLANNERS_SOCKET = -1;

export const CHANNEL_FLAG = {
  /** The first refusals of each kind wait for `SEEN`, so that the reader can look at the caller in /proc. */
  WAITS_FOR_READER: 1,
  /** The command is killed if the reader goes. */
  ENDS_WITH_READER: 2,
} as const;

/** Each message, in either direction, starts so. `size` counts the bytes that follow. */
export const MESSAGE_HEAD = [
  ['kind', 'u32'],
  ['size', 'u32'],
] as const satisfies Struct;

export const MESSAGE = {
  /** To the reader: a `REFUSAL_RECORD`. */
  REFUSAL: 0,
  /** To the reader, before `ENDED`: a `LEFT_OUT`. */
  LEFT_OUT: 1,
  /** To the reader: the command's status as wait4 gives it, in 32 bits. */
  ENDED: 2,
  /** To the reader, empty: the command could not be started. */
  NOT_STARTED: 3,
  /** To the supervisor, empty: the reader has looked at one more refusal. */
  SEEN: 4,
  // The rest is only for a command of `sandbox()`.
  /** To the reader: an error number in 32 bits, or 0, and a line that would otherwise go to stderr. */
  COMPLAINT: 5,
  /** To the reader, empty, before `ENDED`: the timeout has ended the command. */
  TIMED_OUT: 6,
  /** To the supervisor, empty: kill the command, and all that it has started. */
  END: 7,
  /** To the reader: a `HOST_QUESTION`. */
  QUESTION: 8,
  /** To the supervisor: a `HOST_ANSWER`. */
  ANSWER: 9,
} as const;

/** What was refused. Each kind is bounded apart, so that a flood of one hides no other. */
export const REFUSED = { READ: 0, WRITE: 1, NAME: 2, ENDPOINT: 3, SOCKET: 4 } as const;

export const REFUSAL_FLAG = { BINDS: 1, UDP: 2, EXECUTES: 4, AWAITS_SEEN: 8 } as const;

/**
 * `call` is the system call's number, or -1. `object` is a real path, a NUL and an abstract socket's name, or a host's
 * name as DNS writes it. An endpoint has the name whose answer gave its address, if there was one.
 */
export const REFUSAL_RECORD = [
  ['kind', 'u8'],
  ['flags', 'u8'],
  ['port', 'u16'],
  ['pid', 'i32'],
  ['entry', 'i32'],
  ['call', 'i32'],
  ['address', 'u8', 16],
  ['object', 'char', 0],
] as const satisfies Struct;

export const LEFT_OUT = [
  ['kind', 'u64'],
  ['count', 'u64'],
] as const satisfies Struct;

/** A connect that no rule allows or denies. `name` is as DNS writes it, and is empty if no look-up gave that address. */
export const HOST_QUESTION = [
  ['id', 'u32'],
  ['port', 'u32'],
  ['address', 'u8', 16],
  ['name', 'char', 0],
] as const satisfies Struct;

/** `UNREACHABLE` is for a host that is allowed, and has no address of the family in question. */
export const VERDICT = { REFUSED: 0, ALLOWED: 1, UNREACHABLE: 2 } as const;

/** The connection goes to `address`, in the place of the one in the question. */
export const HOST_ANSWER = [
  ['id', 'u32'],
  ['verdict', 'u32'],
  ['address', 'u8', 16],
] as const satisfies Struct;
