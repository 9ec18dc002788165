// Says what a plan comes to. It is given the plan and nothing else, so it cannot say anything else. Pure.

import type { Plan } from '../enforce/plan';
import { notesOn } from './notes';
import type { PrivilegeReport } from './privilege-grades';
import { reportOnPrivileges } from './privilege-grades';
import type { RuleReport } from './rule-grades';
import { reportOnItem, reportOnRule, stepsByRule } from './rule-grades';
import { unheldBy } from './unheld';
import { reportOnVariables } from './variables';
import { warningsOf } from './warnings';

/** What a drop comes to on the running kernel, as plain JSON data. */
export interface Report {
  /** Every privilege, in number order. */
  readonly privileges: readonly PrivilegeReport[];
  readonly rules: readonly RuleReport[];
  /** Standing limits and side effects that belong to no one privilege. */
  readonly notes: readonly string[];
  /** What is particular to this call: something skipped, or asked for by name and without effect. */
  readonly warnings: readonly string[];
}

/** @internal */
export function reportOn(plan: Plan): Report {
  const unheld = unheldBy(plan);
  const privileges = reportOnPrivileges(plan, unheld);
  const { assignment } = plan.request;
  const planned = { unheld, privileges };
  const steps = stepsByRule(assignment);
  const rules = assignment.policy.rules.map((rule) => reportOnRule(rule, planned, plan, steps.get(rule)));
  const items = assignment.switches.map((item) => reportOnItem(item, planned, plan));
  return {
    privileges,
    rules: [...rules, ...items, ...reportOnVariables(plan)],
    notes: notesOn(plan),
    warnings: warningsOf(plan),
  };
}
