import type { Verdict } from '../grade';

/** The privileges that Linux can tie to an object. */
export type Confinable = 'file_read' | 'file_write' | 'proc_exec' | 'net_access' | 'net_privaddr';

/** What a path may be used for, as bits. `LIST` is the part of `file_read` that opens folders. */
export const USE = { READ: 1, LIST: 2, WRITE: 4, EXECUTE: 8 } as const;

export interface PathGrant {
  /** An absolute path as bytes, one character each (latin1), because file names need not be UTF-8. */
  readonly path: string;
  /** `USE` bits if the path is a folder, for its whole tree. */
  readonly folder: number;
  /** `USE` bits if it is anything else. */
  readonly file: number;
  /**
   * The path means something else to each process (`/dev/stdout`, `/proc/self`), so the restricted
   * process follows its links. Every other path is real already, and a link in it is refused.
   */
  readonly late: boolean;
  /** It may have gone by the time of the drop. */
  readonly optional: boolean;
}

export type PortRange = readonly [first: number, last: number];

/** One rule in a report. */
export interface RuleReport extends Verdict {
  /** The rule in the specification language. */
  readonly rule: string;
  /** The real path that it resolved to; `null` for a port. */
  readonly path: string | null;
  /** The path does not exist here. */
  readonly missing: boolean;
}

/** Rules, resolved against the file system into plain data for the planner. */
export interface Confinement {
  /** The privileges that are held only as far as the grants below go. */
  readonly confined: readonly Confinable[];
  readonly paths: readonly PathGrant[];
  /** The TCP ports that stay usable, sorted and disjoint; `null` where no rule confines them. */
  readonly connect: readonly PortRange[] | null;
  readonly bind: readonly PortRange[] | null;
  /** Whether UDP sockets stay usable while `net_access` is confined. */
  readonly udp: boolean;
  readonly reports: readonly RuleReport[];
  /** One line for each rule that was asked for and has no effect. */
  readonly warnings: readonly string[];
  /** One message for each path that must exist and does not. Only `explain` goes on past them. */
  readonly missing: readonly string[];
}
