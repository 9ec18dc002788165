// Turning privileges off and on in Effective.
import { addon } from '../linux/addon';
import { commitChange } from '../linux/apply';
import { hostSystem } from '../linux/host';
import { exclusively, heldByBrackets, type Reading, readProcess } from '../linux/reading';
import { invalidArgument, PrivError } from '../model/errors';
import { PrivSet } from '../model/priv-set';
import { readSpec, type Spec } from '../model/spec';
import { type Prepared, prepareCredential } from './change';
import { demandHeld } from './held';
import { warn } from './warnings';

/** A specification without rules, with a short text that stands for it. */
interface Wish extends Spec {
  readonly key: string;
}

const MOST_REMEMBERED = 256;
const wishes = new Map<string | PrivSet<string>, Wish>();
/** Planning takes far longer than the change itself, and a program goes through the same few states. */
const prepared = new Map<string, Prepared>();
/** This thread's open brackets, counted by what they raise. */
const open = new Map<bigint, number>();
let owner: number | undefined;

function remember<Key, Value>(map: Map<Key, Value>, key: Key, value: Value): void {
  if (map.size >= MOST_REMEMBERED) map.clear();
  map.set(key, value);
}

function readWish(spec: string | PrivSet<string>): Wish {
  let wish = wishes.get(spec);
  if (wish) return wish;
  const read = readSpec(spec, { system: hostSystem() });
  if (read.rules.length > 0)
    throw new PrivError('EINVAL', 'rules cannot be turned off and on: give them to restrict() or confine()');
  wish = { ...read, key: `${read.set.bits}/${read.named.bits}` };
  remember(wishes, spec, wish);
  return wish;
}

/** `key` must say all that `prepare` depends on, besides the state of the process. */
function change(key: string, prepare: (before: Reading) => Prepared): void {
  const warnings = exclusively(() => {
    const state = addon().fingerprint();
    let next = state === undefined ? undefined : prepared.get(key + state);
    if (!next) {
      next = prepare(readProcess());
      if (next.isRepeatable && state !== undefined) remember(prepared, key + state, next);
    }
    commitChange(next.commit);
    return next.warnings;
  });
  if (warnings.length > 0) warn(warnings);
}

/** A keyword means "as far as it is permitted"; a name must be. */
function raisable({ set, named }: Wish, before: Reading): PrivSet {
  demandHeld(named, before.credential.permitted, before);
  return set.intersection(before.credential.permitted);
}

/**
 * Takes privileges out of Effective, on every thread. They stay in Permitted, for `raise` and `withPrivileges`.
 *
 * @example
 * lower('proc_fork,proc_exec');
 */
export function lower(spec: string | PrivSet<string>): void {
  const { set, key } = readWish(spec);
  change(`lower ${key} `, (before) =>
    prepareCredential(before, before.credential.setppriv('off', 'Effective', set), { lowered: set }),
  );
}

/** Puts privileges of Permitted back into Effective, on every thread, until they are lowered again. */
export function raise(spec: string | PrivSet<string>): void {
  const wish = readWish(spec);
  change(`raise ${wish.key} `, (before) => {
    const set = raisable(wish, before);
    // They now outlast any bracket that holds them.
    const holds = new Map([...before.holds].map(([holder, held]) => [holder, held.difference(set)]));
    return prepareCredential(before, before.credential.setppriv('on', 'Effective', set), { holds });
  });
}

/** Sets what this thread's brackets hold. Effective is what is on anyway, and what any thread's brackets hold. */
function hold(before: Reading, thread: number, next: (own: PrivSet) => PrivSet): Prepared {
  const { credential } = before;
  const { system, effective } = credential;
  const base = effective.difference(heldByBrackets(before.holds, system));
  const holds = new Map(before.holds).set(
    thread,
    next(before.holds.get(thread) ?? system.none).difference(base),
  );
  const wanted = base.union(heldByBrackets(holds, system));
  return prepareCredential(before, wanted.equals(effective) ? credential : credential.with({ E: wanted }), {
    holds,
  });
}

function enter(wish: Wish): void {
  owner ??= exclusively(() => addon().newOwner());
  const thread = owner;
  change(`enter ${wish.key} `, (before) => {
    const set = raisable(wish, before);
    const { credential } = before;
    // Raising makes a process aware, so that Effective is what is stored.
    const ready = set.isSubsetOf(credential.effective) ? credential : credential.setAware(true);
    return hold({ ...before, credential: ready }, thread, (own) => own.union(set));
  });
  open.set(wish.set.bits, (open.get(wish.set.bits) ?? 0) + 1);
}

function leave({ set }: Wish): void {
  const count = (open.get(set.bits) ?? 1) - 1;
  if (count > 0) {
    open.set(set.bits, count);
    return;
  }
  open.delete(set.bits);
  let stillOpen = 0n;
  for (const bits of open.keys()) stillOpen |= bits;
  change(`leave ${stillOpen} `, (before) =>
    hold(before, owner as number, (own) => own.intersection(PrivSet.fromBits(set.system, stillOpen))),
  );
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/**
 * Raises privileges for the whole process, runs `action`, and puts them back once it has returned or thrown,
 * or once the promise that it returns has settled. Brackets may overlap, across threads too.
 *
 * @example
 * await withPrivileges('net_privaddr', () => once(server.listen(80), 'listening'));
 */
export function withPrivileges<Result>(spec: string | PrivSet<string>, action: () => Result): Result {
  if (typeof action !== 'function') throw invalidArgument('the action', 'a function', action);
  const wish = readWish(spec);
  enter(wish);
  let isPending = false;
  try {
    const result = action();
    if (!isThenable(result)) return result;
    const settled = Promise.resolve(result).finally(() => leave(wish));
    isPending = true;
    // A promise may carry more, as that of a promisified execFile does its child.
    const carried = result instanceof Promise ? Object.entries(result) : [];
    return Object.assign(settled, Object.fromEntries(carried)) as Result;
  } finally {
    if (!isPending) leave(wish);
  }
}
