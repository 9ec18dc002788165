// What a call takes. -D prints the needs that were not met, and --learn gathers those that were.

import { CAPABILITIES } from '../kernel/privileges/capabilities';
import type { Condition } from '../kernel/seccomp';
import type { RuleSubject } from '../model/language/rule';
import type { PrivilegeName } from '../model/sets/illumos';
import type { Answer } from './grants/names';
import type { Places } from './places';
import type { Call, Reads } from './protocol';
import type { ThreadFacts } from './thread-facts';

export interface PathTarget {
  readonly kind: 'path';
  /** Real, and a byte in each character. */
  readonly path: string;
  /** What a rule must be on: the file, the folder's tree, or, to make or remove this entry, its folder. */
  readonly scope: 'file' | 'tree' | 'entry';
  /** The name by which a rule grants it, where it is a descriptor that the command was started with. */
  readonly inherited?: string | undefined;
}

export interface PortTarget {
  readonly kind: 'port';
  readonly protocol: 'tcp' | 'udp';
  /** `socket`: one was only made so far, and `port` says nothing. */
  readonly use: 'socket' | 'bind' | 'connect';
  readonly port: number;
  /** As a rule spells it. */
  readonly address?: string;
}

export type Target = PathTarget | PortTarget;

/** What a rule can grant. */
export type Subject = PrivilegeName | RuleSubject;

export interface Need {
  readonly privilege: PrivilegeName;
  /** What refuses the call without the privilege. */
  readonly by: 'seccomp' | 'landlock' | 'capability';
  /** The error that a filter or Landlock gives then. */
  readonly errno?: number;
  /** What a rule could grant it for. Without one, only the whole privilege will do. */
  readonly target?: Target | undefined;
  /** For people, where there is no target. */
  readonly detail?: string | undefined;
  /** It takes every other privilege as well, as becoming root does. */
  readonly withAll?: boolean;
}

export interface Meaning {
  readonly needs: readonly Need[];
  /** What a filter's refusal of this call is about. */
  readonly about?: Target | undefined;
  /** No privilege would make the call succeed. */
  readonly futile?: boolean;
  /** The needs count whatever comes of the call: without them it would fail in another way. */
  readonly evenIfFailed?: boolean;
  /** Entries that the call makes, and the name of an abstract socket, which starts with `@`. */
  readonly makes?: readonly string[];
  /** What is known of a new entry. A unique one is made as mkstemp and mkdtemp do, so its name will differ next time. */
  readonly newEntry?: { readonly isFolder: boolean; readonly isUnique: boolean };
  /** The entry that it removes, or gives another name. */
  readonly removes?: string;
  /** It opens an inherited descriptor again, by this name. */
  readonly stream?: string | undefined;
  /** The named socket that it makes or reaches. */
  readonly socket?: { readonly use: PortTarget['use']; readonly path: string; readonly isDatagram: boolean };
  /** What a name server has told the program. */
  readonly answer?: Answer | undefined;
  /** Entries that it renames or links into another folder. */
  readonly moves?: readonly (readonly [from: PathTarget, to: string])[];
  /** Afterwards a path may lead elsewhere, or permissions may differ. */
  readonly rearranges?: boolean;
  /** A local port that the kernel has told the program. */
  readonly ownPort?: number;
  /** It starts a script whose first line has env start the interpreter. */
  readonly viaEnv?: boolean;
}

/** What a call is interpreted in. */
export interface CallContext {
  readonly places: Places;
  /** The thread's ids and capabilities. */
  facts(thread: number): ThreadFacts;
}

/** How one system call is read. */
export interface CallKind {
  readonly reads: Reads;
  readonly means: (call: Call, context: CallContext) => Meaning;
  /**
   * `root`: it matters to --learn only where the command has capabilities. `never`: only a refusal
   * shows what it needs.
   */
  readonly learned?: 'root' | 'never';
  /** With these arguments it changes nothing, so it can be interpreted later, and without its result. */
  readonly looksIf?: readonly Condition[];
  /** With other arguments it needs nothing. */
  readonly onlyIf?: readonly Condition[];
  /** Its arguments are filled in by the kernel. */
  readonly readAtEnd?: boolean;
}

export const NOTHING: Meaning = { needs: [] };
export const FUTILE: Meaning = { needs: [], futile: true };

export function power(privilege: PrivilegeName, detail?: string): Need {
  return { privilege, by: 'capability', detail };
}

const capabilitiesWith = (privilege: PrivilegeName): [number, readonly PrivilegeName[]][] =>
  CAPABILITIES.flatMap(({ needs }, number) =>
    needs.filter((all) => all.includes(privilege)).map((all): [number, typeof all] => [number, all]),
  );

/** Whether a mask has a capability that the privilege stands for. */
export function holdsPower(mask: bigint, privilege: PrivilegeName): boolean {
  return capabilitiesWith(privilege).some(([number]) => (mask >> BigInt(number)) & 1n);
}

/** The fewest privileges, this one among them, that bring it into effect. */
export function withCompanions(privilege: PrivilegeName): readonly PrivilegeName[] {
  const choices = capabilitiesWith(privilege).map(([, all]) => all);
  return choices.sort((a, b) => a.length - b.length)[0] ?? [privilege];
}
