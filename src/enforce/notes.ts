// Where the mechanism that holds a rule does more or less than the rule says.
// The words and the grades are in src/report, in a file for each of the three lists below.
import type { WayOut } from '../host/tree-search';
import type { AtItem } from '../model/language/at-items';
import type { NoData, NoteOf } from '../policy/notes';
import type { Confinable, ResolvedRule } from '../policy/policy';
import type { Lack, MountLack, SupervisorLack } from './lacks';

/** What best effort comes to, where a rule cannot be held. */
export type Fallback =
  | 'open-sockets'
  | 'open-addresses'
  | 'open-host-ports'
  | 'open-high-ports'
  | 'open-udp'
  | 'open-attributes'
  | 'leftovers'
  | 'shared-writes'
  | 'same-tmp';

export interface FileNoteData {
  // Denials, whatever holds them.
  'mounted-again': { path: string };
  'borrowed-mount': { path: string };
  'unread-mounts': NoData;
  'twin-mount': { path: string };
  'way-out': { wayOut: WayOut };
  'unlisted-contents': NoData;
  'renamed-to': NoData;
  'free-device': { path: string };
  'free-devices': NoData;
  'unlistable-prefix': { folder: string };
  'socket-in-denial': { path: string };

  // Denials under @mask.
  'not-yet-there': NoData;
  'later-matches': NoData;
  'later-listable': NoData;
  'held-by-mount': NoData;
  'pipe-in-mount': NoData;
  'unwritable-too': NoData;
  /** `path` is absent where it is the rule's own. */
  'names-listable': { path: string | undefined; onceReplaced: boolean };

  // Grants that are split round a denial.
  split: { first: string; last: string; writes: boolean };
  'split-unlistable': { first: string; last: string };
  'unlistable-siblings': { folder: string };
  'other-names-denied': { path: string };
  'other-processes-denied': NoData;
  'split-by-mount': { folder: string; isNamed: boolean };

  // Grants.
  'partly-denied': NoData;
  'descriptor-unchecked': NoData;
  'own-process-only': NoData;
  loader: { path: string };
  'unreadable-program': NoData;
  'unread-bind-mounts': NoData;
  'leaves-bind-mount': { point: string };
}

export interface NetworkNoteData {
  // Ports, under Landlock.
  'every-host': NoData;
  'unbound-listen': NoData;
  'tcp-denied': NoData;
  'udp-closed': NoData;
  'udp-open': NoData;
  'udp-denied': NoData;
  'low-udp-ports': { isUnexpected: boolean };
  'needs-net-access': NoData;

  // Hosts, under the supervisor or for want of one.
  'shared-addresses': NoData;
  wildcard: { name: string };
  'wildcard-loopback': NoData;
  'every-name': { besidePort: boolean };
  'host-denied': NoData;
  'listens-everywhere': NoData;
  'port-on-every-host': NoData;
  'look-up-only': { isWildcard: boolean };
  'port-already-open': NoData;
  'name-server': NoData;
  'unsupervised-port': NoData;
  'unsupervised-udp': NoData;
  'udp-rule-idle': NoData;
  'udp-part-idle': NoData;
  'udp-stays-open': NoData;

  // Named sockets.
  'sockets-stay': NoData;
  'socket-other-names': NoData;
  'socket-moved-in': NoData;
  'socket-denied': NoData;
  'resolver-socket': { path: string };
}

export interface SwitchNoteData {
  'shared-loopback': NoData;
  'own-terminal': NoData;
  'writing-unconfined': NoData;
  'no-writing': NoData;
  'no-mounts': { lack: MountLack; splitFolders: readonly string[] };
  'no-broker': { lack: SupervisorLack };
  brokered: NoData;
  'brokered-reading': NoData;
  'user-namespace': NoData;
  'no-mount-needed': NoData;
  'own-signals-only': NoData;
  'killable-supervisor': NoData;
  'shared-stores': NoData;
  'private-copies': NoData;
  'unreadable-tree': { path: string };
  'tmp-in': { path: string };
}

/** It cannot be held here, so only best effort goes on. */
export interface Skip {
  readonly code: 'skipped';
  readonly lack: Lack;
  readonly instead: Fallback;
}

/** The rule changes nothing for one of its privileges. `profile` is the one whose denial is in the way. */
export interface Loss {
  readonly code: 'no-effect';
  readonly privilege: Confinable;
  readonly why: 'denied' | 'other name' | 'high port';
  readonly profile?: string | undefined;
}

export type MechanismNote = NoteOf<FileNoteData & NetworkNoteData & SwitchNoteData> | Skip | Loss;

/** The notes on each rule and switch, in the order in which they were made. */
export class Notes {
  readonly #lists = new Map<ResolvedRule | AtItem, MechanismNote[]>();

  /** An entry that no rule gave has nobody to tell. */
  add(origin: ResolvedRule | AtItem | undefined, note: MechanismNote): void {
    if (origin) this.#lists.get(origin)?.push(note) ?? this.#lists.set(origin, [note]);
  }

  on(origin: ResolvedRule | AtItem): readonly MechanismNote[] {
    return this.#lists.get(origin) ?? [];
  }
}
