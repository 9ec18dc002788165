// What a plan comes to for the rules on the environment. Pure.

import { hidesVariables } from '../enforce/environment';
import type { Plan } from '../enforce/plan';
import { CAP } from '../kernel/constants';
import type { Verdict } from '../kernel/privileges/grade';
import { printable } from '../model/errors';
import { formatVariableRule } from '../model/language/variable-rule';
import type { RuleReport } from './rule-grades';
import { hasStep } from './supervised';

const NOT_A_LAUNCH =
  'a running process has read its environment already: start the program with the ppriv command or confine()';

/** Why a hidden variable could be found elsewhere. */
function gapIn({ outcome: { ledger, thread } }: Plan): string | undefined {
  const still = "a hidden variable can still be read in the environment of the caller's processes";
  if (!ledger.guards.includes('domain')) return `without Landlock, ${still}`;
  // Linux lets a profiler read that file before it asks Landlock.
  if (thread.permitted & (CAP.SYS_ADMIN | CAP.PERFMON))
    return `with cap_sys_admin or cap_perfmon, ${still}: take those away too, as "basic" does`;
  return undefined;
}

function verdictOn(plan: Plan): Verdict {
  const hides = hidesVariables(plan.request);
  if (plan.request.target !== 'launch' || (hides && !hasStep(plan, 'keepenv')))
    return { grade: 'unavailable', note: NOT_A_LAUNCH };
  const gap = hides && gapIn(plan);
  return gap ? { grade: 'partial', note: gap } : { grade: 'exact', note: '' };
}

export function reportOnVariables(plan: Plan): RuleReport[] {
  const verdict = verdictOn(plan);
  return (plan.request.variableRules ?? []).map((rule) => ({
    rule: formatVariableRule(rule),
    path: null,
    missing: false,
    ...verdict,
    ...(rule.origin !== undefined && { origin: rule.origin }),
  }));
}

/** One line for all those rules, if they have this grade. */
export function variableWarning(plan: Plan, grade: 'partial' | 'unavailable'): string[] {
  const [first] = plan.request.variableRules ?? [];
  const verdict = first && verdictOn(plan);
  if (!first || verdict?.grade !== grade) return [];
  return [
    `${printable((first.origin ? `${first.origin}: ` : '') + formatVariableRule(first))}: ${verdict.note}`,
  ];
}
