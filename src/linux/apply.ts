// Makes the kernel match a credential, on every thread. All of it needs `exclusively`.
import { PrivError, printable } from '../model/errors';
import type { PrivSet } from '../model/priv-set';
import { ARCH, addon, type Commit, type Failure } from './addon';
import { ERRNO, errnoName } from './constants';
import { encodePlan } from './encode';
import type { Features } from './features';
import { type ChildPlan, planChildren } from './plan/children';
import { type Drop, NO_SECCOMP, type Request } from './plan/drop';
import type { CodeRange } from './plan/filter';
import { type Gate, gateBits, gateOffFor, planGate } from './plan/gate';
import { type Plan, planChange } from './plan/plan';
import { maskUnder } from './plan/target-state';
import { findOwnLibc } from './probe';
import { heldByBrackets, type Memory, type Reading, writeMemo } from './reading';
import type { Standing } from './standing';

/** A change that has passed every check that can be made without the kernel. */
export interface Change {
  readonly plan: Plan;
  readonly children: ChildPlan | null;
  readonly commit: Commit;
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

let spawnsByFork = false;

/** Only a fork runs our handler, and a runtime may start its children another way. */
function demandForkHandler(): void {
  if (spawnsByFork) return;
  const before = addon().forks();
  try {
    (require('node:child_process') as typeof import('node:child_process')).spawnSync('/', {
      stdio: 'inherit',
    });
  } catch {
    // Whether the handler ran is all that matters.
  }
  spawnsByFork = addon().forks() !== before;
  if (!spawnsByFork)
    unsupported(
      'this runtime starts children in a way that Inheritable or Limit alone cannot bind: use confine()',
    );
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
    BigInt(gateBits(set)),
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
  if (children?.binds && !outcome.ledger.sealed.has('proc_fork')) demandForkHandler();
  const commit: Commit = [
    encodePlan(plan.steps, ARCH),
    writeMemo(outcome, memory),
    encodeHolds(outcome, memory.holds),
    gateOffFor(outcome.credential),
    encodePlan(children?.steps ?? [], ARCH),
    Number(children?.trapsExec === true),
    gate?.judge,
    gate?.freePaths,
  ];
  return { plan, children, commit };
}

function errorOf([errno, label, path]: Failure): PrivError {
  const causes: Record<number, string> = {
    [ERRNO.ESRCH]:
      'one of them cannot be restricted. A polling io_uring ring has such a thread: start Node without UV_USE_IO_URING=1',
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

export function commitChange(commit: Commit): void {
  const failure = addon().commit(...commit);
  if (failure) throw errorOf(failure);
}
