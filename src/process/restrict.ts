import type { Plan } from '../enforce/plan';
import { LiveHost } from '../host/live';
import { readProcess } from '../host/own-state';
import { exclusively } from '../host/this-process';
import type { Commit } from '../kernel/addon';
import type { Spec } from '../model/language/spec';
import type { PrivSet } from '../model/sets/priv-set';
import { demandPossible, planSandbox } from '../planner/plan-sandbox';
import { requestOfSpec } from '../planner/spec-request';
import type { Report } from '../report/report';
import { reportOn } from '../report/report';
import { commitChange, prepareCommit } from './apply';
import { childrenWarnings, demandPassed, readChildren, withChildren } from './children-option';
import { clusterNotes } from './cluster';
import { type Arguments, type Options, readArguments, unsetUserWarnings } from './options';
import { warn } from './warnings';

/** The options of `restrict` and `explain`. */
export interface RestrictOptions extends Options {
  /** What the programs that the process starts get. By default it is all of `spec`, even what `lower` has turned off. */
  readonly children?: string | PrivSet<string> | undefined;
}

interface RestrictArguments extends Arguments {
  readonly children: Spec | undefined;
}

interface Prepared {
  readonly plan: Plan;
  /** What each child runs, if the caller has said what children get. */
  readonly childPlan: Plan | null;
  readonly commit: Commit;
  readonly report: Report;
}

function readRestrictArguments(spec: string | PrivSet<string>, options: RestrictOptions): RestrictArguments {
  return { ...readArguments(spec, options, ['children']), children: readChildren(options.children) };
}

function prepare(checked: RestrictArguments, isDryRun: boolean): Prepared {
  const { spec, lists, account, children } = checked;
  const host = new LiveHost();
  const before = readProcess(host);
  const caller = { before, account, host, descriptorsOf: process.pid, isDryRun };
  const plan = planSandbox(withChildren(requestOfSpec(spec, lists, caller, 'self'), children), caller);
  const { credential } = plan.outcome;
  const { all, basic } = credential.system;
  if (children) demandPassed(children, plan.outcome);
  // A privilege that only rules grant is in no set, so Limit cannot keep it from children.
  const withheld = children ? before.withheld.union(basic.difference(children.set)) : before.withheld;
  const prepared = prepareCommit(before, plan, { withheld, holds: new Map() });
  // The report comes first, because it reads files that the drop may make unreadable.
  const report = reportOn(plan);
  const notes = [...report.notes, ...clusterNotes(all.difference(credential.permitted))];
  const warnings = [
    ...report.warnings,
    ...prepared.warnings,
    ...(children ? childrenWarnings(children, prepared.children) : []),
    ...unsetUserWarnings(checked, credential),
  ];
  const childPlan = children ? prepared.children : null;
  return { plan, childPlan, commit: prepared.commit, report: { ...report, notes, warnings } };
}

/**
 * Makes all four sets `spec`, for good, on every thread and for all that the process starts.
 * If it throws, nothing has changed.
 *
 * @example
 * restrict('basic,!proc_exec', { user: 'nobody', allow: { file_write: ['./uploads'] } });
 */
export function restrict(spec: string | PrivSet<string>, options: RestrictOptions = {}): Report {
  const checked = readRestrictArguments(spec, options);
  const made = exclusively(() => {
    const prepared = prepare(checked, false);
    for (const plan of [prepared.plan, prepared.childPlan])
      if (plan) demandPossible(plan, checked.bestEffort, 'bestEffort');
    commitChange(prepared.commit);
    return prepared;
  });
  // A program that stays root by mistake must hear of it even if it ignores the report. The call also drops any waiting
  // warning that the drop has made untrue.
  warn(unsetUserWarnings(checked, made.plan.outcome.credential));
  return made.report;
}

/**
 * What `restrict` would do; it changes nothing. What this kernel cannot enforce, and paths that are
 * missing, are marked in the report and do not throw.
 */
export function explain(spec: string | PrivSet<string>, options: RestrictOptions = {}): Report {
  const checked = readRestrictArguments(spec, options);
  return exclusively(() => prepare(checked, true).report);
}
