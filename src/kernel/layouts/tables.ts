// The tables that a plan gives the supervisor, and their rows. IPv4 addresses are mapped into IPv6.

import type { Struct } from '../struct';

/** Another file of this folder may export a `TABLE` with more ids. The build sees that none is used twice. */
export const TABLE = {
  /** Rows of `ADDRESS_RANGE`. */
  TCP: 1,
  /** A text to print if the command fails. */
  NOTE: 2,
  /** If it is there, `socket` is trapped, and the supervisor makes the command's sockets. */
  MAKES_SOCKETS: 9,
  /** The machine's name servers, each a sockaddr_in or a sockaddr_in6 in the room of the larger. */
  SERVERS: 16,
  /** Rows of `NAME_RULE`. */
  NAMES: 17,
  /** Rows of `HOSTS_ENTRY`. */
  HOSTS: 18,
  /** Rows of `NETWORK`: the addresses that are granted without a name. */
  NETWORKS: 19,
  /** If it is there, any name may be looked up. */
  ANY_NAME: 20,
  /** Rows of `SHAPE`. */
  ATTRIBUTE_CALLS: 32,
  /** If it is there, other programs' abstract sockets stay open. */
  OPEN_ABSTRACT_SOCKETS: 35,
} as const;

export const RANGE = { GRANTED: 0, DENIED: 1, NOT_BOUND: 2, OWN_SERVERS: 3 } as const;

/** `meaning` is a `RANGE`, and `first` and `last` are ports. */
export const ADDRESS_RANGE = [
  ['address', 'u8', 16],
  ['prefix', 'u8'],
  ['meaning', 'u8'],
  ['first', 'u16'],
  ['last', 'u16'],
  ['unused', 'u16'],
] as const satisfies Struct;

/** A FALLBACK is the EXACT name before it in a search domain. It counts only for the types of record that this name lacks. */
export const NAME = { EXACT: 0, WILDCARD: 1, FALLBACK: 2 } as const;

/** The supervisor keeps a bit in `missing` for each of those types. Ports are big-endian, and the name is as on the wire. */
export const NAME_RULE = [
  ['kind', 'u8'],
  ['missing', 'u8'],
  ['first', 'u8', 2],
  ['last', 'u8', 2],
  ['size', 'u8'],
  ['name', 'u8', 0],
] as const satisfies Struct;

/** A line of /etc/hosts. */
export const HOSTS_ENTRY = [
  ['address', 'u8', 16],
  ['size', 'u8'],
  ['name', 'u8', 0],
] as const satisfies Struct;

export const NETWORK = [
  ['address', 'u8', 16],
  ['prefix', 'u8'],
] as const satisfies Struct;

export const TRAIT = { SETS_TIMES: 1, POINTS_TO_VALUE: 2 } as const;

/**
 * A call that changes attributes. Each `i8` is the index of that argument, or -1. `made_as` is the call's twin
 * that follows links, since the supervisor reaches the file through a link in /proc.
 */
export const SHAPE = [
  ['number', 'u32'],
  ['made_as', 'u32'],
  ['request', 'u32'],
  ['descriptor', 'i8'],
  ['path', 'i8'],
  ['flags', 'i8'],
  ['name', 'i8'],
  ['data', 'i8'],
  ['data_size', 'i8'],
  ['fixed_size', 'u8'],
  ['traits', 'u8'],
] as const satisfies Struct;
