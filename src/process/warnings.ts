// What a call that returns no report must say.

import { addon } from '../linux/kernel/addon';
import type { ChildPlan } from '../linux/plan/children';
import { gateBits } from '../linux/plan/gate';
import type { Plan } from '../linux/plan/plan';
import { maskUnder } from '../linux/plan/target-state';
import { type Holding, lostCompanions, withoutEffect } from '../linux/report/effects';
import { about, landlockWarnings } from '../linux/report/warnings';
import type { State } from '../linux/state/state';
import type { PrivSet } from '../model/sets/priv-set';

const said = new Set<string>();

/** One warning for the call. A line is said once a thread, so that a bracket in a loop does not flood the log. */
export function warn(lines: readonly string[]): void {
  const fresh = lines.filter((line) => !said.has(line));
  if (fresh.length > 0) process.emitWarning(fresh.join('; '), 'PrivWarning');
  for (const line of fresh) said.add(line);
}

/** After a change of Effective, which goes ahead on the other threads. */
export function warnOfMissedThread(): void {
  if (addon().missed())
    warn([
      "a change of Effective may have missed a new thread that libc did not start, such as a polling io_uring ring's: it keeps the privileges that it started with",
    ]);
}

function childWarnings(plan: Plan, children: ChildPlan | null): string[] {
  if (!children) return [];
  const { credential, thread, ledger } = plan.outcome;
  const { system } = credential;
  const child = children.outcome.credential.permitted;
  const passed = credential.inheritable.intersection(credential.limit);
  const unpassed = passed.difference(credential.permitted).difference(ledger.ruled);
  const isEnforced =
    !unpassed.intersection(system.basic).isEmpty || (maskUnder(ledger, passed) & ~thread.permitted) !== 0n;
  const partly =
    'Inheritable or Limit alone binds the children of node:child_process, but not those of system(), posix_spawn or process.execve; confine() and restrict() have no such gap';
  return [
    ...(children.binds ? [partly] : []),
    ...about(
      isEnforced ? unpassed : system.none,
      'will not come back at an exec, as on illumos, because Linux passes on only what is in Permitted',
    ),
    ...about(
      plan.request.before.credential.inheritable.difference(credential.inheritable).intersection(child),
      'will still reach the children of a uid 0 that is not privilege-aware: take it from Limit too',
    ),
  ];
}

/** What is left without its companions: in Effective, or else in Permitted, or else in what children get. */
function companionWarnings(before: State, after: State): string[] {
  const inSet = (which: 'effective' | 'permitted'): string[] =>
    lostCompanions(
      [before.credential[which], before.thread[which]],
      [after.credential[which], after.thread[which]],
    );
  const own = [...inSet('effective'), ...inSet('permitted')].slice(0, 1);
  const [was, is] = [before.credential, after.credential];
  if (own.length > 0 || (was.inheritable.equals(is.inheritable) && was.limit.equals(is.limit))) return own;
  const passed = ({ credential, ledger }: State): Holding => {
    const { permitted } = credential.afterExec();
    return [permitted, maskUnder(ledger, permitted)];
  };
  const added = is.inheritable.difference(was.inheritable);
  return [
    ...lostCompanions(passed(before), passed(after)),
    ...withoutEffect(added.cameFromAll ? is.system.none : added, is.system.none, ...passed(after)),
  ].map((line) => `in children, ${line}`);
}

/** `taken` is what the call's words take away. If it came from `all`, they named what stays instead. */
export function changeWarnings(plan: Plan, children: ChildPlan | null, taken: PrivSet): string[] {
  const { before } = plan.request;
  const { credential, thread } = plan.outcome;
  const { effective, permitted, system } = credential;
  const gone = before.credential.effective.difference(effective);
  const goneByName = taken.cameFromAll ? system.none : gone.intersection(taken);
  const lowered = [...gone.intersection(permitted).intersection(system.basic)];
  return [
    ...about(
      system.setOf(lowered.filter((name) => !gateBits(system.setOf([name])))),
      'off in Effective alone is tracked but not enforced: take it from Permitted',
    ),
    ...withoutEffect(
      effective.difference(before.credential.effective),
      goneByName,
      effective,
      thread.effective,
    ),
    ...companionWarnings(before, plan.outcome),
    ...landlockWarnings(plan.drop, plan.features),
    ...childWarnings(plan, children),
  ];
}

/** What a change of sets does to rules that are in force: it has `ended` some, and `spared` others. */
export function ruleWarnings({ ledger: { ruled } }: State, ended: PrivSet, spared: PrivSet): string[] {
  // A set that is read, edited and written back lacks them without anyone having said so.
  const unnamed = ended.cameFromAll ? ended.intersection(ruled) : ruled.system.none;
  return [
    ...about(unnamed, 'is not in the new set, so what rules grant of it goes too: use PRIV_OFF to keep that'),
    ...about(
      spared.intersection(ruled),
      'is still granted by its rules: only taking it from Permitted ends them',
    ),
  ];
}
