// Works out the warnings for a change of the running process. These functions are pure.

import { maskUnder } from '../enforce/credentials/target-state';
import type { Plan } from '../enforce/plan';
import { gateBits } from '../enforce/seccomp/gate';
import type { State } from '../host/state';
import type { PrivSet } from '../model/sets/priv-set';
import { type Holding, isHandPicked, lostCompanions, whyUseless, withoutEffect } from '../report/effects';
import { voidedByBasics } from '../report/missing-basics';
import { landlockWarnings } from '../report/warnings';
import { about } from '../report/words-notes';
import { clusterNotes } from './cluster';
import { type Gap, openGaps, type Situation, type Warning } from './gap';

function partlyBoundChildren({ children }: Situation): string[] {
  const line =
    'Inheritable or Limit alone binds the children of node:child_process, but not those of system(), posix_spawn or process.execve; confine() and restrict() have no such gap';
  return children?.binds ? [line] : [];
}

function lostAtExec({ credential, thread, ledger, children }: Situation): string[] {
  const { system } = credential;
  const passed = credential.inheritable.intersection(credential.limit);
  const unpassed = passed.difference(credential.permitted).difference(ledger.ruled);
  const isEnforced =
    !unpassed.intersection(system.basic).isEmpty || (maskUnder(ledger, passed) & ~thread.permitted) !== 0n;
  return about(
    children && isEnforced ? unpassed : system.none,
    'will not come back at an exec, unlike on illumos, because Linux passes on only what is in Permitted',
  );
}

function stillPassed(unpassed: PrivSet, { credential, children }: Situation): string[] {
  if (!children) return [];
  return about(
    unpassed.difference(credential.inheritable).intersection(children.outcome.credential.permitted),
    'will still reach the children of a uid 0 that is not privilege-aware: take it from Limit too',
  );
}

function onlyTracked(gone: PrivSet, { credential: { effective, permitted, system } }: State): string[] {
  const lowered = [...gone.intersection(system.basic).intersection(permitted).difference(effective)];
  return about(
    system.setOf(lowered.filter((name) => !gateBits(system.setOf([name])))),
    'off in Effective alone is tracked but not enforced: take it from Permitted',
  );
}

/**
 * Warns of added privileges that have no effect. One that is off again, as after a bracket, is judged by the state in
 * which it was turned on.
 */
function uselesslyAdded(added: PrivSet, then: State, now: State): string[] {
  const { effective, permitted, system } = now.credential;
  const judge = (set: PrivSet, { credential, thread, ledger }: State): string[] => [
    ...withoutEffect(set, system.none, credential.effective, thread.effective),
    ...(isHandPicked(set) ? voidedByBasics(set, credential.effective, ledger.ruled) : []),
  ];
  return [...judge(added, now), ...judge(added.intersection(permitted).difference(effective), then)];
}

/**
 * Warns of privileges that stop working because another that they need is gone. It looks at Effective, then
 * Permitted, then what children get, and reports the first that has any.
 */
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
  // What is useless to the process itself was told when it became so.
  const told = is.system.setOf(
    [...is.permitted.difference(is.system.basic)].filter((name) =>
      whyUseless(name, is.permitted, after.thread.permitted),
    ),
  );
  const added = is.inheritable.difference(was.inheritable).difference(told);
  const [passedBefore, maskBefore] = passed(before);
  return [
    ...lostCompanions([passedBefore.difference(told), maskBefore], passed(after)),
    ...withoutEffect(added.cameFromAll ? is.system.none : added, is.system.none, ...passed(after)),
  ].map((line) => `in children, ${line}`);
}

/** Warns of privileges that stay in Permitted, and that the loss of a basic one from it has made useless. */
function newlyVoided(before: State, after: State): string[] {
  const linesOf = ({ credential: { permitted }, ledger }: State): string[] =>
    isHandPicked(permitted) ? voidedByBasics(permitted, permitted, ledger.ruled) : [];
  const lines = linesOf(after);
  return lines.length > 0 ? lines.filter((line) => !linesOf(before).includes(line)) : lines;
}

/**
 * `taken` is what the call asks to remove. If it was derived from `all`, the caller named what stays, not what goes.
 */
export function changeWarnings(plan: Plan, after: Situation, taken: PrivSet): Warning[] {
  const { before } = plan.request;
  const [was, is] = [before.credential, after.credential];
  const { none } = is.system;
  const gone = was.effective.difference(is.effective);
  const goneByName = taken.cameFromAll ? none : gone.intersection(taken);
  return [
    ...openGaps(
      after,
      ({ atRest }) => onlyTracked(gone, atRest),
      (now) => uselesslyAdded(is.effective.difference(was.effective), after, now),
      ({ atRest }) => withoutEffect(none, goneByName, atRest.credential.effective, atRest.thread.effective),
      ({ atRest }) => companionWarnings(before, atRest),
      (now) => newlyVoided(before, now),
      ({ atRest }) => clusterNotes(gone.difference(atRest.credential.effective)),
    ),
    ...landlockWarnings(plan.drop, plan.features),
    ...openGaps(after, partlyBoundChildren, lostAtExec, (now) =>
      stillPassed(was.inheritable.difference(is.inheritable), now),
    ),
  ];
}

/** Turns `lines` into a warning that holds for as long as the process can start a child. */
export function forkWarnings(lines: readonly string[], after: Situation): Gap[] {
  return openGaps(after, ({ children, ledger }) =>
    children && !ledger.sealed.has('proc_fork') ? lines : [],
  );
}

/**
 * Warns of what a change does to the rules in force. Those for the privileges in `ended` stop granting, and those for
 * `spared` go on.
 */
export function ruleWarnings(
  { ledger: { ruled } }: State,
  after: Situation,
  ended: PrivSet,
  spared: PrivSet,
): Warning[] {
  // A program that reads a set, edits it and writes it back drops these privileges without meaning to.
  const unnamed = ended.cameFromAll ? ended.intersection(ruled) : ruled.system.none;
  return [
    ...about(unnamed, 'is not in the new set, so what rules grant of it goes too: use PRIV_OFF to keep that'),
    ...openGaps(after, ({ ledger }) =>
      about(
        spared.intersection(ledger.ruled),
        'is still granted by its rules: only taking it from Permitted ends them',
      ),
    ),
  ];
}
