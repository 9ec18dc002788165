// The one way in which the model's verdict on a call becomes true of the running process.
import type { Commit } from '../linux/kernel/addon';
import { NO_RULES, NO_SECCOMP } from '../linux/plan/drop';
import { exclusively, type Memory, type Reading, readProcess } from '../linux/state/own-state';
import { probeFeatures } from '../linux/state/probe';
import type { Credential } from '../model/credential/credential';
import { PrivError } from '../model/errors';
import type { PrivSet } from '../model/sets/priv-set';
import { commitChange, prepareChange, refuseSkipped } from './apply';
import { changeWarnings, ruleWarnings, warn, warnOfMissedThread } from './warnings';

export interface Prepared {
  readonly commit: Commit;
  readonly warnings: readonly string[];
  /** At most Effective changes, so the same commit serves whenever the process is in the same state. */
  readonly isRepeatable: boolean;
}

/** What a call's own words take from each set. What only rules grant is in no set, yet is meant too. */
export interface Words {
  /** From Permitted. */
  readonly removed?: PrivSet;
  /** From Inheritable or Limit. */
  readonly unpassed?: PrivSet;
  /** From Effective, which has no hold on rules. */
  readonly lowered?: PrivSet;
}

export function prepareCredential(
  before: Reading,
  after: Credential,
  words: Words & Pick<Partial<Memory>, 'holds'>,
): Prepared {
  const { none, basic } = after.system;
  const { removed = none, unpassed = none, lowered = none, holds } = words;
  const features = probeFeatures();
  const request = {
    target: 'self',
    before,
    after,
    removed,
    confinement: NO_RULES,
    isSandbox: false,
  } as const;
  const withheld = before.withheld.union(unpassed.intersection(basic));
  const change = prepareChange(before, request, features, { holds, withheld });
  for (const { drop } of change.children ? [change.plan, change.children] : [change.plan]) {
    refuseSkipped(drop, '');
    if (drop.isPermanent && !features.seccomp) throw new PrivError('ENOTSUP', NO_SECCOMP);
  }
  const warnings = [
    ...changeWarnings(before, change, features, removed.union(unpassed).union(lowered)),
    ...ruleWarnings(
      before,
      removed.union(unpassed.intersection(basic)),
      lowered.union(unpassed.difference(basic)),
    ),
  ];
  return { commit: change.commit, warnings, isRepeatable: change.plan.steps.length <= 1 };
}

/** Throws with nothing changed if `decide` does, or if Linux cannot follow it. */
export function changeCredential(decide: (before: Credential) => Credential, words: Words = {}): void {
  warn(
    exclusively(() => {
      const before = readProcess();
      const { commit, warnings } = prepareCredential(before, decide(before.credential), words);
      commitChange(commit);
      return warnings;
    }),
  );
  warnOfMissedThread();
}
