// What a caller wants of one process, once illumos's rules and the files have had their say.

import type { LayerDigest } from '../host/layer-marks';
import type { State } from '../host/state';
import type { NOTICE } from '../kernel/layouts/notices';
import type { Credential } from '../model/credential/credential';
import { hasAtItem } from '../model/language/at-items';
import type { VariableRule } from '../model/language/variable-rule';
import type { PrivSet } from '../model/sets/priv-set';
import type { ExpansionNote } from '../profiles/notes';
import type { Assignment } from './assignment';

/** Something that the words of a specification seem to ask for, and do not do. src/report/words-notes.ts has the words. */
export type WordsNote =
  ExpansionNote | { readonly code: 'not-inherited' | 'only-left-out'; readonly privileges: PrivSet };

/** What the caller's words name. Each that comes to nothing gets a warning. */
export interface Words {
  /** What was asked for, and what was taken away, by its own name. */
  readonly named: PrivSet;
  readonly negated: PrivSet;
  /** What the words seem to ask for, and do not do. */
  readonly misleading: readonly WordsNote[];
}

/** For each notice, the words before the path and after it. */
export type NoticeWords = Readonly<Record<keyof typeof NOTICE, readonly [before: string, after: string]>>;

export interface Request {
  /** The running process, a command that the launcher execs, or each child that the process forks. */
  readonly target: 'self' | 'launch' | 'fork';
  readonly before: State;
  readonly after: Credential;
  /** What the caller's words take away. It goes even where only rules, or a stranger's sandbox, had left some of it. */
  readonly removed: PrivSet;
  readonly assignment: Assignment;
  /** The caller asks for a sandbox, so a smaller Limit or another user counts as a permanent drop too. */
  readonly isSandbox: boolean;
  readonly words?: Words;
  /** It marks the layer of these rules, so that the same rules need no second one. */
  readonly layerDigest?: LayerDigest | undefined;
  /** To be set for a command. */
  readonly variables?: Readonly<Record<string, string>>;
  /** Which of its variables a command gets. */
  readonly variableRules?: readonly VariableRule[];
  /** Printed when a command that was started fails, unless it was interrupted. */
  readonly failureNote?: string | undefined;
  /** In milliseconds. Then the command ends with status 124. As under `@no-leftovers`, nothing outlives it. */
  readonly timeout?: number | undefined;
  /** How refused changes to guarded files are told while a command runs. Without these words, they are not. */
  readonly notices?: NoticeWords | undefined;
}

/** Whether all that the command starts must end with it. */
export const endsEverything = ({ target, assignment, timeout }: Request): boolean =>
  target === 'launch' && (timeout !== undefined || hasAtItem(assignment.policy.switches, '@no-leftovers'));
