// A Policy with each entry given to a mechanism, and what each mechanism needs in order to hold its share.
import type { Mask, SeenFile } from '../kernel/encode';
import type { AtItem } from '../model/language/at-items';
import type { PrivilegeName } from '../model/sets/illumos';
import { type Confinable, NO_POLICY, type Policy } from '../policy/policy';
import type { PortRange } from '../policy/port-ranges';
import type { Broker } from './broker/broker';
import type { Preconditions } from './landlock/preconditions';
import { Notes } from './notes';
import type { Supervision } from './supervisor/supervision';

export type Mechanism = 'landlock' | 'mount' | 'seccomp' | 'supervisor' | 'broker' | 'nothing';

/** What a path may be used for, as bits. `LIST` is the part of `file_read` that opens folders. */
export const USE = { READ: 1, LIST: 2, WRITE: 4, EXECUTE: 8 } as const;

/** One rule of the Landlock layer. */
export interface PathGrant {
  /** An absolute path, as bytes. */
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

/** What one switch needs of the plan. */
export interface AssignedSwitch {
  readonly item: AtItem;
  /** The privileges that the plan must confine for it, and those that it must take away altogether. */
  readonly confined: readonly Confinable[];
  readonly removed: readonly PrivilegeName[];
  /** The step without which the plan does not hold it. */
  readonly step: 'supervise' | 'tmp' | 'mask' | undefined;
}

export interface Assignment {
  readonly policy: Policy;
  /** What holds each entry, by its id. */
  readonly mechanisms: readonly Mechanism[];
  readonly switches: readonly AssignedSwitch[];
  readonly notes: Notes;
  /** The privileges that the plan confines: those of the policy, unless the same rules are in force already. */
  readonly confined: readonly Confinable[];
  readonly paths: readonly PathGrant[];
  readonly preconditions?: Preconditions | undefined;
  /** The TCP ports that stay usable, sorted and disjoint; `null` where no rule confines them. */
  readonly connect: readonly PortRange[] | null;
  readonly bind: readonly PortRange[] | null;
  /** Whether UDP sockets stay usable while `net_access` is confined. */
  readonly udp: boolean;
  /** `null` where nothing needs a supervisor, or none can be had. With `hosts`, the ports above are an outer bound. */
  readonly supervision: Supervision | null;
  /** `null` unless the supervisor makes the calls in the folders round a denial. */
  readonly broker: Broker | null;
  readonly masks: readonly Mask[];
  /** For `@tmp`: the real folder to make it in, as bytes. */
  readonly tmp: string | null;
}

export const NO_RULES: Assignment = {
  policy: NO_POLICY,
  mechanisms: [],
  switches: [],
  notes: new Notes(),
  confined: [],
  paths: [],
  connect: null,
  bind: null,
  udp: false,
  supervision: null,
  broker: null,
  masks: [],
  tmp: null,
};
