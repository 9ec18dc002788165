// What the commands of one `sandbox()` have in common. See native/supervisor/box.

import type { Struct } from '../struct';

export const TABLE = {
  /** One `BOX`. If it is there, what the command leaves behind lives until the channel says `END`, or closes. */
  BOX: 90,
} as const;

/**
 * `keeper` is a socket: the temporary folder is removed once nobody has it open. `record` is a file in which the
 * supervisors list their commands' servers. With `patience`, in milliseconds, the reader is asked about hosts.
 */
export const BOX = [
  ['keeper', 'i32'],
  ['record', 'i32'],
  ['patience', 'u32'],
] as const satisfies Struct;

export const SUPERVISOR_CALLS = ['pwrite64'] as const;
