// What there is to tell about the meaning of a rule. src/report/policy-notes.ts has the words and the grades.

import type { ErrorCode } from '../host/host';
import type { SparedReason } from '../model/language/rule';
import type { Slip } from '../model/language/slips';
import type { PrivilegeName } from '../model/sets/illumos';

/** A note is a code, with the data that `Data` lists for it. Paths in it are bytes. */
export type NoteOf<Data> = {
  [Code in keyof Data]: { readonly code: Code } & Readonly<Data[Code]>;
}[keyof Data];

export type NoData = Record<never, never>;

export interface PolicyNoteData {
  // The rule cannot be resolved at all.
  'no-home': NoData;
  'no-working-folder': NoData;
  'too-deep': NoData;
  'udp-beside-hosts': NoData;

  // Its path is not what it seems.
  unreachable: { path: string; error: ErrorCode; slip: Slip | undefined };
  'prefix-slip': { path: string; slip: Slip };
  'host-slip': { slip: Slip };
  'lost-bytes': { path: string };

  // Its privileges do not fit its object.
  'not-tied': { privileges: readonly PrivilegeName[]; isGrantedElsewhere: boolean };
  'idle-zone': { isUnexpected: boolean };

  // Grants.
  'present-matches-only': NoData;
  'links-not-followed': NoData;
  'no-match': { folder: string; isListable: boolean };
  'folder-alone': NoData;
  'not-a-folder': { path: string };
  'no-socket': { why: 'own process' | 'not a folder' | 'a folder' | 'a file'; path: string };

  // Exceptions and patterns.
  'idle-exception': { privileges: readonly PrivilegeName[] };
  'plantable-link': { link: string; target: string };
  'holds-settings': NoData;
  'opens-secret': { what: string };
  'search-limit': NoData;
  'unsearched-folder': { path: string };

  // Denials.
  lifted: { path: string };
  spared: { name: string; why: SparedReason };
  'whole-tree': NoData;
  'every-process': NoData;
  'unknown-descriptor': NoData;
  'own-socket-path': NoData;
}

export type PolicyNote = NoteOf<PolicyNoteData>;
