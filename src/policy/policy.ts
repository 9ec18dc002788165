// What a specification means on this machine: a list of entries, each of which allows or denies one access to one object.
// It says nothing of how Linux will hold them, which is for src/enforce to work out.
import type { PathLocation } from '../host/locate';
import type { AtItem } from '../model/language/at-items';
import type { PortObject } from '../model/language/ports';
import type { Rule } from '../model/language/rule';
import type { PrivilegeName } from '../model/sets/illumos';
import type { PolicyNote } from './notes';
import type { PathPattern } from './patterns';

export type FileAccess = 'file_read' | 'file_write' | 'proc_exec';
export type PathAccess = FileAccess | 'unix_socket';
export type PortAccess = 'net_access' | 'net_privaddr';
export type Access = PathAccess | PortAccess;
/** The privileges that Linux can tie to an object. */
export type Confinable = FileAccess | PortAccess;

export const FILE_ACCESSES: readonly FileAccess[] = ['file_read', 'file_write', 'proc_exec'];
export const PORT_ACCESSES: readonly PortAccess[] = ['net_access', 'net_privaddr'];

/** An `except` grants nothing. It only lifts denials, as decide.ts describes. */
export type Effect = 'grant' | 'deny' | 'except';

/** One rule of the specification, and what was found out about it. */
export interface ResolvedRule {
  readonly rule: Rule;
  /** The confined privileges that it grants or denies. */
  readonly confined: readonly Confinable[];
  /** What it denies, and can be held only by taking that privilege away altogether. */
  readonly removed: readonly PrivilegeName[];
  /** The real path that it names, as bytes; `null` for a port. */
  readonly path: string | null;
  readonly missing: boolean;
  /** Where its path leads. For a prefix, this is the folder that holds the names which start with `stem`. */
  readonly location?: PathLocation;
  readonly stem?: string | undefined;
  /** For a prefix or a glob, the paths that it stands for. */
  readonly pattern?: PathPattern | undefined;
  readonly notes: PolicyNote[];
}

/** How a rule came to have an entry for this path. */
export type Via =
  /** The rule names it. */
  | 'rule'
  /** It exists now, and fits the rule's prefix. */
  | 'match'
  /** A link in a folder of secrets leads to it. */
  | 'secret link'
  /** It is a symbolic link on the way to a path that may not be written. */
  | 'link'
  /** A mount shows the same file here. */
  | 'mount'
  /** A granted program cannot start without this ELF loader. */
  | 'loader'
  /** It lies in /proc/self, and so means something else to each process. */
  | 'own process'
  /** It is a descriptor of the restricted process, such as /dev/stdout. */
  | 'descriptor'
  /** It fits a denied prefix, and is known to be no secret. */
  | 'spared';

interface EntryBase {
  /** Its index in the policy. */
  readonly id: number;
  readonly effect: Effect;
  /** Absent for the grant of everything that stands for a privilege which only denials name. */
  readonly origin: ResolvedRule | undefined;
}

export interface PathEntry extends EntryBase {
  readonly access: PathAccess;
  readonly object: PathPattern;
  readonly via: Via;
  /** The place that the entry is about. A link on its way, and its name under another mount, have the same one. */
  readonly place: PathLocation;
}

export interface PortEntry extends EntryBase {
  readonly access: PortAccess;
  readonly object: PortObject;
}

export type Entry = PathEntry | PortEntry;

/** What one rule says of a path, for whichever accesses it names. */
export type PathPart = Pick<PathEntry, 'effect' | 'object' | 'via' | 'place'>;

export interface Policy {
  readonly entries: readonly Entry[];
  readonly rules: readonly ResolvedRule[];
  /** The `@` items that turn a mechanism on. */
  readonly switches: readonly AtItem[];
  /** The privileges that are held only as far as the entries grant them. */
  readonly confined: readonly Confinable[];
  /** Those that are not held at all. */
  readonly lacking: readonly Confinable[];
  /** A rule names a host or an address, or `@loopback` is there. */
  readonly namesHosts: boolean;
  /** Named sockets can be reached only as far as the entries grant them. */
  readonly confinesSockets: boolean;
}

export const NO_POLICY: Policy = {
  entries: [],
  rules: [],
  switches: [],
  confined: [],
  lacking: [],
  namesHosts: false,
  confinesSockets: false,
};

export const isPathEntry = (entry: Entry): entry is PathEntry => 'via' in entry;

/** Planning asks for these lists dozens of times. */
const entriesByAccess = new WeakMap<Policy, Map<Access, readonly Entry[]>>();

export function entriesFor(policy: Policy, access: Access): readonly Entry[] {
  const known = entriesByAccess.get(policy) ?? new Map<Access, readonly Entry[]>();
  const found = known.get(access) ?? policy.entries.filter((entry) => entry.access === access);
  entriesByAccess.set(policy, known.set(access, found));
  return found;
}

export const pathEntries = (policy: Policy, access: PathAccess): readonly PathEntry[] =>
  entriesFor(policy, access) as readonly PathEntry[];

export const portEntries = (policy: Policy, access: PortAccess): readonly PortEntry[] =>
  entriesFor(policy, access) as readonly PortEntry[];

/** Whether it comes from a file that says `@defaults`, as the profiles do, and not from the user. */
export const isDefault = ({ origin }: Entry): boolean => origin?.rule.profile !== undefined;

/** A file that says `@secrets` may also have denials of writing alone, which guard a file and do not hide it. */
export const hidesSecret = ({ rule, confined }: ResolvedRule): boolean =>
  rule.isSecret === true && confined.includes('file_read');
