import { layerKey } from '../enforce/landlock/layer-key';
import type { Plan } from '../enforce/plan';
import { LiveHost } from '../host/live';
import { readProcess } from '../host/own-state';
import { exclusively } from '../host/this-process';
import type { Commit } from '../kernel/addon';
import type { PrivSet } from '../model/sets/priv-set';
import { demandPossible, planSandbox } from '../planner/plan-sandbox';
import { requestOfSpec } from '../planner/spec-request';
import type { Report } from '../report/report';
import { reportOn } from '../report/report';
import { commitChange, prepareCommit } from './apply';
import type { Arguments } from './options';
import { type Options, readArguments } from './options';
import { warn } from './warnings';

function prepare(
  { spec, lists, account }: Arguments,
  isDryRun: boolean,
): { plan: Plan; commit: Commit; report: Report } {
  const host = new LiveHost();
  const before = readProcess(host);
  const caller = { before, account, host, descriptorsOf: process.pid, isDryRun };
  const plan = planSandbox(requestOfSpec(spec, lists, caller, 'self'), caller);
  const key = layerKey(plan.request.assignment, host);
  const layers = key === undefined ? before.layers : [...before.layers, key];
  const { commit, warnings } = prepareCommit(before, plan, { layers, holds: new Map() });
  // The report comes first, because it reads files that the drop may make unreadable.
  const report = reportOn(plan);
  return { plan, commit, report: { ...report, warnings: [...report.warnings, ...warnings] } };
}

/**
 * Makes all four sets `spec`, for good, on every thread and for all that the process starts.
 * If it throws, nothing has changed.
 *
 * @example
 * restrict('basic,!proc_exec', { user: 'nobody', allow: { file_write: ['./uploads'] } });
 */
export function restrict(spec: string | PrivSet<string>, options: Options = {}): Report {
  const checked = readArguments(spec, options);
  const made = exclusively(() => {
    const { plan, commit, report } = prepare(checked, false);
    demandPossible(plan, checked.bestEffort, 'bestEffort');
    commitChange(commit);
    return report;
  });
  // The drop may have made a waiting warning untrue.
  warn([]);
  return made;
}

/**
 * What `restrict` would do; it changes nothing. What this kernel cannot enforce, and paths that are
 * missing, are marked in the report and do not throw.
 */
export function explain(spec: string | PrivSet<string>, options: Options = {}): Report {
  const checked = readArguments(spec, options);
  return exclusively(() => prepare(checked, true).report);
}
