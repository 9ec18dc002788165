// Makes the kernel match a credential, on every thread. Call these functions only inside `exclusively`.

import { type ChildPlan, planChildren } from '../enforce/children';
import { maskUnder } from '../enforce/credentials/target-state';
import type { Plan } from '../enforce/plan';
import type { CodeRange } from '../enforce/seccomp/filter';
import { type Gate, gateBits, gateOffFor, planGate } from '../enforce/seccomp/gate';
import { LiveHost } from '../host/live';
import { heldByBrackets, type Memory, type OwnState, writeMemo } from '../host/own-state';
import type { State } from '../host/state';
import { findOwnLibc, Overtaken } from '../host/this-process';
import { ARCH, addon, type Commit, type Failure, type Slot } from '../kernel/addon';
import { ERRNO, errnoName } from '../kernel/constants';
import { encodePlan } from '../kernel/encode';
import type { Features } from '../kernel/features';
import type { Credential } from '../model/credential/credential';
import { PrivError, printable } from '../model/errors';
import type { PrivSet } from '../model/sets/priv-set';
import { NO_SECCOMP } from '../report/lacks';
import { checkChildSteps } from './fork-handler';

function unsupported(message: string): never {
  throw new PrivError('ENOTSUP', message);
}

function ownLibc(): readonly CodeRange[] {
  const code = findOwnLibc();
  return code.length > 0
    ? code
    : unsupported('this needs address randomisation, which is off; restrict() and confine() do not');
}

/**
 * Plans the seccomp filter that can turn basic privileges off and on (the gate), if `after` is the first credential
 * to need it.
 */
export function gateFor(before: OwnState, after: Credential, features: Features): Gate | undefined {
  if (before.gateIsOpen || !gateOffFor(after)) return undefined;
  if (!features.seccomp) unsupported(`cannot turn a basic privilege off: ${NO_SECCOMP}`);
  return planGate(ownLibc(), ARCH);
}

/** Plans the steps that each new child runs. Returns `null` if the process can start no program. */
export function childrenOf(
  parent: State,
  features: Features,
  { isLimitCut, withheld }: Memory,
): ChildPlan | null {
  if (parent.ledger.sealed.has('proc_exec')) return null;
  return planChildren(parent, features, isLimitCut, ownLibc, withheld);
}

/**
 * Returns the privileges that new rules grant although Limit lacks them, which children must not get. They are
 * recorded now, because a privilege that only rules grant is in no set, and Limit cannot tell later.
 */
function ruledBeyondLimit(before: OwnState, { ledger }: State): PrivSet {
  const { limit, system } = before.credential;
  const beyond = ledger.ruled.difference(before.ledger.ruled).difference(limit);
  if (!beyond.isSubsetOf(system.basic))
    throw new PrivError('EPERM', 'net_privaddr is not in Limit, and a rule would pass it on to children');
  return beyond;
}

function withoutBrackets({ effective, system }: Credential, holds: Memory['holds']): PrivSet {
  return effective.difference(heldByBrackets(holds, system));
}

function encodeChildren(children: ChildPlan | null): [plan: Uint8Array, trapsExec: number] {
  return [encodePlan(children?.steps ?? [], ARCH), Number(children?.trapsExec === true)];
}

function encodeHolds({ credential, ledger }: State, holds: Memory['holds']): Uint8Array {
  const base = withoutBrackets(credential, holds);
  const hold = (owner: number, set: PrivSet): bigint[] => [
    BigInt(owner),
    maskUnder(ledger, set),
    BigInt(gateBits(set)),
  ];
  const words = [hold(0, base), ...[...holds].map(([owner, set]) => hold(owner, base.union(set)))].flat();
  return new Uint8Array(BigUint64Array.from(words).buffer);
}

/**
 * Encodes a plan for the addon. The caller must refuse or report whatever the plan skips. The warnings name the steps
 * that this runtime cannot run in its children.
 */
export function prepareCommit(
  before: OwnState,
  plan: Plan,
  remembered: Partial<Memory>,
  gate?: Gate,
): { commit: Commit; children: ChildPlan | null; warnings: readonly string[] } {
  const { request, outcome, features } = plan;
  const { limit } = request.after;
  const { holds = before.holds, withheld = before.withheld } = remembered;
  const stillHeld = [...holds].map(
    ([owner, set]) => [owner, set.intersection(outcome.credential.effective)] as const,
  );
  const memory: Memory = {
    holds: new Map(stillHeld.filter(([, set]) => !set.isEmpty)),
    isLimitCut: before.isLimitCut || !before.credential.limit.isSubsetOf(limit),
    withheld: withheld.union(ruledBeyondLimit(before, outcome)).intersection(outcome.ledger.ruled),
  };
  const children = childrenOf(outcome, features, memory);
  const warnings = children && !outcome.ledger.sealed.has('proc_fork') ? checkChildSteps(children) : [];
  // What children get depends on Effective: a uid 0 that has all of it passes all of it on. So the addon needs a
  // second plan, for when the brackets have closed.
  const closed = (): Credential =>
    outcome.credential.with({ E: withoutBrackets(outcome.credential, memory.holds) });
  const unbracketed =
    memory.holds.size > 0 ? childrenOf({ ...outcome, credential: closed() }, features, memory) : null;
  const commit: Commit = [
    encodePlan(plan.steps, ARCH),
    writeMemo(outcome, memory, new LiveHost()),
    encodeHolds(outcome, memory.holds),
    gateOffFor(outcome.credential),
    ...encodeChildren(children),
    ...encodeChildren(unbracketed),
    gate?.judge,
    gate?.freePaths,
  ];
  return { commit, children, warnings };
}

function errorOf([errno, label, path]: Failure): PrivError {
  // With ESRCH and no path, the addon's label is already the whole message.
  if (errno === ERRNO.ESRCH && !path) return new PrivError('ENOTSUP', label);
  const causes: Record<number, string> = {
    [ERRNO.EBUSY]:
      'a parent process has a gate open or a supervisor, and Linux allows one of those for a whole process tree',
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
