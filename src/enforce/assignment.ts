import type { Cover, Place, SeenFile } from '../kernel/encode';
import type { Verdict } from '../kernel/privileges/grade';
import type { AtItem } from '../model/language/at-items';
import type { Rule } from '../model/language/rule';
import type { PrivilegeName } from '../model/sets/illumos';
import type { PortRange, Supervision } from './supervisor/supervision';

/** The privileges that Linux can tie to an object. */
export type Confinable = 'file_read' | 'file_write' | 'proc_exec' | 'net_access' | 'net_privaddr';

/** What a path may be used for, as bits. `LIST` is the part of `file_read` that opens folders. */
export const USE = { READ: 1, LIST: 2, WRITE: 4, EXECUTE: 8 } as const;

/** What must still be so when the grants are opened, or they could take in something that is denied. */
export interface Premises {
  /** In milliseconds. A file that is younger was not among the denied ones. */
  readonly plannedAt: number;
  /** Whether every denied file is among the places. */
  readonly complete: boolean;
  readonly places: readonly Place[];
  readonly links: readonly (readonly [path: string, target: string])[];
  /** No mount but the `known` ones may show any of `denied`. Both are spelt as in mountinfo. */
  readonly mounts: { readonly denied: readonly string[]; readonly known: readonly string[] };
}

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
  /** What was there, if its privilege has denials that another file in its place could break. */
  readonly seen?: SeenFile;
}

/** What one rule or `@` item asks of the plan. It has no grade yet: that is the report's to give, from the plan. */
export interface Claim {
  /** Where it differs from what illumos would do, even if the plan holds it. */
  readonly caveats: readonly Verdict[];
  /** The privileges that it needs the plan to confine, and to take away altogether. */
  readonly confined: readonly Confinable[];
  readonly removed: readonly PrivilegeName[];
  /** The step without which the plan does not hold it. */
  readonly step: 'supervise' | 'tmp' | 'mask' | undefined;
}

/** What the files make of one rule. */
export interface Finding extends Claim {
  readonly rule: Rule;
  /** The real path, as bytes; `null` for a port. */
  readonly path: string | null;
  readonly missing: boolean;
}

export interface ItemFinding extends Claim {
  readonly item: AtItem;
}

/** Rules, resolved against the file system into plain data for the planner. */
export interface Confinement {
  /** The privileges that are held only as far as the grants below go. */
  readonly confined: readonly Confinable[];
  readonly paths: readonly PathGrant[];
  readonly premises?: Premises | undefined;
  /** The TCP ports that stay usable, sorted and disjoint; `null` where no rule confines them. */
  readonly connect: readonly PortRange[] | null;
  readonly bind: readonly PortRange[] | null;
  /** Whether UDP sockets stay usable while `net_access` is confined. */
  readonly udp: boolean;
  /** `null` where nothing needs a supervisor, or none can be had. With `hosts`, the ports above are an outer bound. */
  readonly supervision: Supervision | null;
  /** `@mask`: the mounts that hold what the paths above do not. */
  readonly covers: readonly Cover[];
  /** `@tmp`: the real folder to make it in, as bytes. */
  readonly tmp: string | null;
  /** One message for each cause that keeps rules or items from being held here. Only best effort goes on past them. */
  readonly obstacles: readonly string[];
  readonly findings: readonly Finding[];
  readonly switches: readonly ItemFinding[];
  /** One line for each rule that was asked for and has no effect, and for each obstacle. */
  readonly warnings: readonly string[];
  /** One message for each path that must exist and does not. Only `explain` goes on past them. */
  readonly missing: readonly string[];
}

export const NO_RULES: Confinement = {
  confined: [],
  paths: [],
  connect: null,
  bind: null,
  udp: false,
  supervision: null,
  covers: [],
  tmp: null,
  obstacles: [],
  findings: [],
  switches: [],
  warnings: [],
  missing: [],
};
