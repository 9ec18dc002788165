// Applies to the running process the credential that the model has computed for a call.

import { NO_RULES } from '../enforce/assignment';
import { planChange } from '../enforce/plan';
import { LiveHost } from '../host/live';
import { type Memory, type OwnState, readProcess } from '../host/own-state';
import { probeFeatures } from '../host/probe';
import { exclusively } from '../host/this-process';
import type { Commit } from '../kernel/addon';
import type { Credential } from '../model/credential/credential';
import { PrivError } from '../model/errors';
import type { PrivSet } from '../model/sets/priv-set';
import { refuseSkipped } from '../planner/plan-sandbox';
import { NO_SECCOMP } from '../report/lacks';
import { commitChange, gateFor, prepareCommit } from './apply';
import { changeWarnings, forkWarnings, ruleWarnings } from './change-warnings';
import type { Warning } from './gap';
import { warn, warnOfMissedThread } from './warnings';

export interface Prepared {
  readonly commit: Commit;
  readonly warnings: readonly Warning[];
  /** True if nothing but Effective changes, so the commit can be reused whenever the process is in the same state. */
  readonly isRepeatable: boolean;
}

/**
 * The privileges that a call asks to remove from each set. Comparing the sets would miss a privilege that only rules
 * grant, because that is in no set.
 */
export interface Taken {
  /** From Permitted. */
  readonly removed?: PrivSet;
  /** From Inheritable or Limit. */
  readonly unpassed?: PrivSet;
  /** From Effective. Rules go on granting such a privilege. */
  readonly lowered?: PrivSet;
}

/**
 * A drop closes user namespaces if Limit lacks cap_sys_admin. When Limit is cut after Permitted, this call closes them,
 * so that the order of the calls makes no difference.
 */
function completesDrop({ credential, ledger: { guards } }: OwnState, after: Credential): boolean {
  return (
    guards.includes('terminal') &&
    !guards.includes('namespaces') &&
    credential.limit.has('cap_sys_admin') &&
    !after.limit.union(after.permitted).has('cap_sys_admin')
  );
}

export function prepareCredential(
  before: OwnState,
  after: Credential,
  taken: Taken & Pick<Partial<Memory>, 'holds'>,
): Prepared {
  const { none, basic } = after.system;
  const { removed = none, unpassed = none, lowered = none, holds } = taken;
  const { effective, permitted } = after;
  const beyond = effective.difference(permitted).union(permitted.difference(before.credential.permitted));
  if (!beyond.isEmpty)
    throw new PrivError('ENOTSUP', `Linux cannot give a process what is not in its Permitted set: ${beyond}`);
  const features = probeFeatures(new LiveHost());
  const gate = gateFor(before, after, features);
  const request = {
    target: 'self',
    before,
    after,
    removed,
    assignment: NO_RULES,
    isSandbox: completesDrop(before, after),
  } as const;
  const withheld = before.withheld.union(unpassed.intersection(basic));
  const plan = planChange(request, features, { gate: gate?.steps });
  const { commit, children, warnings: missed } = prepareCommit(before, plan, { holds, withheld }, gate);
  for (const each of children ? [plan, children] : [plan]) {
    refuseSkipped(each, '');
    if (each.drop.isPermanent && !features.seccomp) throw new PrivError('ENOTSUP', NO_SECCOMP);
  }
  const situation = { ...plan.outcome, children, atRest: plan.outcome };
  const warnings = [
    ...changeWarnings(plan, situation, removed.union(unpassed).union(lowered)),
    ...forkWarnings(missed, situation),
    ...ruleWarnings(
      before,
      situation,
      removed.union(unpassed.intersection(basic)),
      lowered.union(unpassed.difference(basic)),
    ),
  ];
  return { commit, warnings, isRepeatable: plan.steps.length <= 1 };
}

/** Throws with nothing changed if `decide` does, or if Linux cannot follow it. */
export function changeCredential(decide: (before: Credential) => Credential, taken: Taken = {}): void {
  warn(
    exclusively(() => {
      const before = readProcess(new LiveHost());
      const { commit, warnings } = prepareCredential(before, decide(before.credential), taken);
      commitChange(commit);
      return warnings;
    }),
  );
  warnOfMissedThread();
}
