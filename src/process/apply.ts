// Makes the kernel match a credential, on every thread. All of it needs `exclusively`.

import { ARCH, addon, type Commit, type Failure, type Slot } from '../linux/kernel/addon';
import { ERRNO, errnoName } from '../linux/kernel/constants';
import { encodePlan } from '../linux/kernel/encode';
import type { Features } from '../linux/kernel/features';
import { type ChildPlan, planChildren } from '../linux/plan/children';
import { type Drop, NO_SECCOMP, type Request } from '../linux/plan/drop';
import type { CodeRange } from '../linux/plan/filter';
import { type Gate, gateBits, gateOffFor, planGate } from '../linux/plan/gate';
import { type Plan, planChange } from '../linux/plan/plan';
import { maskUnder } from '../linux/plan/target-state';
import { heldByBrackets, type Memory, Overtaken, type Reading, writeMemo } from '../linux/state/own-state';
import { findOwnLibc } from '../linux/state/probe';
import type { Standing } from '../linux/state/state';
import { companionBits } from '../linux/table/capability-map';
import { PrivError, printable } from '../model/errors';
import type { PrivSet } from '../model/sets/priv-set';
import { checkChildSteps } from './fork-handler';

/** A change that has passed every check that can be made without the kernel. */
export interface Change {
  readonly plan: Plan;
  readonly children: ChildPlan | null;
  readonly commit: Commit;
  /** What this runtime keeps from reaching children. */
  readonly warnings: readonly string[];
}

function unsupported(message: string): never {
  throw new PrivError('ENOTSUP', message);
}

export function refuseSkipped({ skipped }: Drop, mend: string): void {
  if (skipped.length > 0)
    unsupported(
      `${skipped.map(({ name, reason }) => `cannot take away ${name}: ${reason}`).join('; ')}${mend}`,
    );
}

function ownLibc(): readonly CodeRange[] {
  const code = findOwnLibc();
  return code.length > 0
    ? code
    : unsupported('this needs address randomisation, which is off; restrict() and confine() do not');
}

function gateFor(features: Features): Gate {
  if (!features.seccomp) unsupported(`cannot turn a basic privilege off: ${NO_SECCOMP}`);
  return planGate(ownLibc(), ARCH);
}

/** `null` for a process that can start no program. */
export function childrenOf(
  parent: Standing,
  features: Features,
  { isLimitCut, withheld }: Memory,
): ChildPlan | null {
  if (parent.ledger.sealed.has('proc_exec')) return null;
  return planChildren(parent, features, isLimitCut, ownLibc, withheld);
}

/** What rules grant is in no set, so Limit's word on it must be taken down before the set forgets it. */
function ruledBeyondLimit(before: Reading, { ledger }: Standing): PrivSet {
  const { limit, system } = before.credential;
  const beyond = ledger.ruled.difference(before.ledger.ruled).difference(limit);
  if (!beyond.isSubsetOf(system.basic))
    throw new PrivError('EPERM', 'net_privaddr is not in Limit, and a rule would pass it on to children');
  return beyond;
}

function encodeHolds({ credential, ledger }: Standing, holds: Memory['holds']): Uint8Array {
  const base = credential.effective.difference(heldByBrackets(holds, credential.system));
  const hold = (owner: number, set: PrivSet): bigint[] => [
    BigInt(owner),
    maskUnder(ledger, set),
    BigInt(gateBits(set)) | (companionBits(set) << 32n),
  ];
  const words = [hold(0, base), ...[...holds].map(([owner, set]) => hold(owner, base.union(set)))].flat();
  return new Uint8Array(BigUint64Array.from(words).buffer);
}

/** What the plan skips is for the caller to refuse or report. */
export function prepareChange(
  before: Reading,
  request: Request,
  features: Features,
  remembered: Partial<Memory> = {},
): Change {
  const { effective, permitted, limit } = request.after;
  const beyond = effective.difference(permitted).union(permitted.difference(before.credential.permitted));
  if (!beyond.isEmpty) unsupported(`Linux cannot give a process what is not in its Permitted set: ${beyond}`);
  const gate = gateOffFor(request.after) && !before.gateIsOpen ? gateFor(features) : undefined;
  const plan = planChange(request, features, { gate: gate?.steps });
  const { outcome } = plan;

  const { holds = before.holds, layers = before.layers, withheld = before.withheld } = remembered;
  const stillHeld = [...holds].map(
    ([owner, set]) => [owner, set.intersection(outcome.credential.effective)] as const,
  );
  const memory: Memory = {
    holds: new Map(stillHeld.filter(([, set]) => !set.isEmpty)),
    isLimitCut: before.isLimitCut || !before.credential.limit.isSubsetOf(limit),
    withheld: withheld.union(ruledBeyondLimit(before, outcome)).intersection(outcome.ledger.ruled),
    layers,
  };
  const children = childrenOf(outcome, features, memory);
  const warnings = children && !outcome.ledger.sealed.has('proc_fork') ? checkChildSteps(children) : [];
  const commit: Commit = [
    encodePlan(plan.steps, ARCH),
    writeMemo(outcome, memory),
    encodeHolds(outcome, memory.holds),
    gateOffFor(outcome.credential),
    encodePlan(children?.steps ?? [], ARCH),
    children?.trapsExec ? gateBits(permitted.system.setOf(['proc_exec'])) : 0,
    gate?.judge,
    gate?.freePaths,
  ];
  return { plan, children, commit, warnings };
}

function errorOf([errno, label, path]: Failure): PrivError {
  // The label then gives the whole reason.
  if (errno === ERRNO.ESRCH && !path) return new PrivError('ENOTSUP', label);
  const causes: Record<number, string> = {
    [ERRNO.EBUSY]: 'a parent process has a gate open, and Linux allows one for a whole process tree',
    [ERRNO.EPERM]: 'EPERM, which an outer sandbox may be the cause of',
  };
  const isCallersFault =
    path !== '' || (errno === ERRNO.EINVAL && /^cannot (change to|set the groups)/.test(label));
  const code = isCallersFault ? (errnoName(errno) as `E${string}`) : 'ENOTSUP';
  const subject = path ? ` ${printable(path)}` : '';
  return new PrivError(
    code.startsWith('E') ? code : 'ENOTSUP',
    `${label}${subject}: ${causes[errno] ?? errnoName(errno)}`,
  );
}

const ESTALE = 116;
let startedUs: number | undefined;

/** With `opens`, the change is the start of a bracket on that slot. */
export function commitChange(commit: Commit, opens?: Slot): void {
  startedUs ??= Number(process.hrtime.bigint() / 1000n) - process.uptime() * 1e6;
  const failure = addon().commit(...commit, opens, startedUs);
  if (failure) throw failure[0] === ESTALE && !failure[2] ? new Overtaken() : errorOf(failure);
}
