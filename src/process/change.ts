// The one way in which the model's verdict on a call becomes true of the running process.
import type { Commit } from '../linux/addon';
import { commitChange, prepareChange, refuseSkipped } from '../linux/apply';
import { NO_RULES, NO_SECCOMP } from '../linux/plan/drop';
import { probeFeatures } from '../linux/probe';
import { exclusively, type Memory, type Reading, readProcess } from '../linux/reading';
import type { Credential } from '../model/credential';
import { PrivError } from '../model/errors';
import type { PrivSet } from '../model/priv-set';
import { changeWarnings, warn } from './warnings';

export interface Prepared {
  readonly commit: Commit;
  readonly warnings: readonly string[];
  /** At most Effective changes, so the same commit serves whenever the process is in the same state. */
  readonly isRepeatable: boolean;
}

export interface Words {
  /** What the call takes from Permitted, so that what only rules grant goes too. */
  readonly removed?: PrivSet;
  /** What it takes from another set, which cannot reach what only rules grant. */
  readonly lowered?: PrivSet;
}

export function prepareCredential(
  before: Reading,
  after: Credential,
  words: Words & Pick<Partial<Memory>, 'holds'>,
): Prepared {
  const { removed = after.system.none, lowered = after.system.none, holds } = words;
  const features = probeFeatures();
  const request = {
    target: 'self',
    before,
    after,
    removed,
    confinement: NO_RULES,
    isSandbox: false,
  } as const;
  const change = prepareChange(before, request, features, { holds });
  for (const { drop } of change.children ? [change.plan, change.children] : [change.plan]) {
    refuseSkipped(drop, '');
    if (drop.isPermanent && !features.seccomp) throw new PrivError('ENOTSUP', NO_SECCOMP);
  }
  const warnings = changeWarnings(before, change, features, removed.union(lowered));
  const ruled = lowered.intersection(change.plan.outcome.ledger.ruled);
  if (!ruled.isEmpty)
    warnings.push(`the rules for ${ruled} stay in force: only taking it from Permitted ends them`);
  return { commit: change.commit, warnings, isRepeatable: change.plan.steps.length <= 1 };
}

/** Throws with nothing changed if `decide` does, or if Linux cannot follow it. */
export function changeCredential(
  decide: (before: Credential) => Credential,
  removed?: PrivSet,
  lowered?: PrivSet,
): void {
  warn(
    exclusively(() => {
      const before = readProcess();
      const { commit, warnings } = prepareCredential(before, decide(before.credential), { removed, lowered });
      commitChange(commit);
      return warnings;
    }),
  );
}
