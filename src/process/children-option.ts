// The option `children` of `restrict`: what the programs that the process starts get.

import type { ChildPlan } from '../enforce/children';
import type { State } from '../host/state';
import { hostSystem } from '../host/this-process';
import { PrivError } from '../model/errors';
import { readSpec, type Spec } from '../model/language/spec';
import type { PrivSet } from '../model/sets/priv-set';
import type { UnresolvedRequest } from '../planner/plan-sandbox';
import { withoutEffect } from '../report/effects';
import { voidedByBasics } from '../report/missing-basics';
import { skippedBy } from '../report/unheld';
import { about } from '../report/words-notes';

export function readChildren(children: string | PrivSet<string> | undefined): Spec | undefined {
  if (children === undefined) return undefined;
  let spec: Spec;
  try {
    spec = readSpec(children, { system: hostSystem() });
  } catch (error) {
    if (error instanceof PrivError) error.message = `children: ${error.message}`;
    throw error;
  }
  if (spec.rules.length + spec.items.length + spec.variables.length === 0) return spec;
  throw new PrivError(
    'EINVAL',
    "children takes privileges only, and the process's own rules bind them too: use confine to give a child rules or a profile",
  );
}

/** Limit is cut as well as Inheritable, because the child of a uid 0 can get all of Limit. */
export function withChildren(wanted: UnresolvedRequest, children: Spec | undefined): UnresolvedRequest {
  if (!children) return wanted;
  const { after } = wanted;
  const passed = after.limit.intersection(children.set);
  return { ...wanted, after: after.with({ I: passed, L: passed }) };
}

/** Refuses what `children` names and the process cannot pass on. */
export function demandPassed({ named }: Spec, { credential, ledger }: State): void {
  const lacking = named.difference(credential.limit).difference(ledger.ruled);
  if (lacking.isEmpty) return;
  throw new PrivError(
    'EPERM',
    `children cannot get ${lacking.format('literal', ', ')}: they get only what the process itself keeps and may pass on`,
  );
}

export function childrenWarnings({ set, named }: Spec, plan: ChildPlan | null): string[] {
  if (!plan) return [];
  const { credential, thread, ledger } = plan.outcome;
  const { none, basic } = set.system;
  const { ruled } = plan.drop.ledger;
  const lines = [
    ...skippedBy(plan.drop).map(({ name, reason }) => `${name} is not taken away: ${reason}`),
    ...about(ledger.ruled.difference(basic).difference(set), 'is still granted by its rules'),
    ...withoutEffect(named, none, credential.permitted, thread.permitted),
    ...voidedByBasics(named, credential.permitted, ruled),
  ].map((line) => `in children, ${line}`);
  const partly =
    'the option children holds in full only for programs that node:child_process or node:cluster starts, not for those of system(), posix_spawn or process.execve';
  return plan.binds ? [...lines, partly] : lines;
}
