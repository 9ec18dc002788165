// Turns privileges off and on in Effective. A bracket is the time for which one call of `withPrivileges` holds its
// privileges.

import { LiveHost } from '../host/live';
import { heldByBrackets, type OwnState, readProcess } from '../host/own-state';
import { exclusively, hostSystem } from '../host/this-process';
import { addon, type Slot } from '../kernel/addon';
import { invalidArgument, PrivError } from '../model/errors';
import { readSpec, type Spec } from '../model/language/spec';
import type { PrivSet } from '../model/sets/priv-set';
import { demandHeld } from '../planner/held';
import { commitChange } from './apply';
import { type Prepared, prepareCredential } from './change';
import { warn, warnOfMissedThread } from './warnings';

/** A parsed specification without rules, and its key in the cache of prepared changes. */
interface Wish extends Spec {
  readonly key: string;
}

/** A prepared change. If it opens a bracket, `slot` is that bracket's slot. */
type Move = Prepared & { readonly slot?: Slot };

const MOST_REMEMBERED = 256;
const wishes = new Map<string | PrivSet<string>, Wish>();
/** Planning takes far longer than the change itself, and a program goes through the same few states. */
const prepared = new Map<string, Move>();
/**
 * A slot counts the open brackets of this thread that hold the same privileges. The addon lowers the count, so it
 * stays right even if a script is terminated.
 */
const slots: Slot[] = [];
const [OWNER, COUNT] = [0, 1];

function remember<Key, Value>(map: Map<Key, Value>, key: Key, value: Value): void {
  if (map.size >= MOST_REMEMBERED) map.clear();
  map.set(key, value);
}

function readWish(spec: string | PrivSet<string>): Wish {
  let wish = wishes.get(spec);
  if (wish) return wish;
  const read = readSpec(spec, { system: hostSystem() });
  if (read.rules.length + read.variables.length + read.items.length > 0)
    throw new PrivError('EINVAL', 'rules cannot be turned off and on: give them to restrict() or confine()');
  wish = { ...read, key: `${read.set.bits}/${read.named.bits}` };
  remember(wishes, spec, wish);
  return wish;
}

/**
 * Makes a change, from the cache if it can. `key` must cover all that `prepare` depends on, besides the process's
 * state.
 */
function change(key: string, prepare: (before: OwnState) => Move): Move {
  const move = exclusively(() => {
    const state = addon().fingerprint();
    const known = state === undefined ? undefined : prepared.get(key + state);
    const next = known ?? prepare(readProcess(new LiveHost()));
    commitChange(next.commit, next.slot);
    if (!known && next.isRepeatable && state !== undefined) remember(prepared, key + state, next);
    return next;
  });
  warn(move.warnings);
  warnOfMissedThread();
  return move;
}

/** A keyword such as `all` raises as much as Permitted has. A privilege given by name must be in Permitted. */
function raisable({ set, named }: Wish, before: OwnState): PrivSet {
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
    // These privileges must stay on when an open bracket that also holds them closes.
    const holds = new Map([...before.holds].map(([holder, held]) => [holder, held.difference(set)]));
    return prepareCredential(before, before.credential.setppriv('on', 'Effective', set), { holds });
  });
}

function freeSlot(): Slot {
  let slot = slots.find((known) => known[COUNT] === 0);
  if (!slot) {
    slot = Uint32Array.of(
      exclusively(() => addon().newOwner()),
      0,
    );
    slots.push(slot);
  }
  return slot;
}

/**
 * Opens a bracket and returns its slot, or nothing if its privileges are on even without brackets. Effective is the
 * union of those privileges and the ones that the brackets of all threads hold.
 */
function enter(wish: Wish): Slot | undefined {
  const free = freeSlot();
  return change(`enter ${wish.key} ${free[OWNER]} `, (before) => {
    const set = raisable(wish, before);
    const { effective, system } = before.credential;
    const held = set.difference(effective.difference(heldByBrackets(before.holds, system)));
    if (held.isEmpty) return prepareCredential(before, before.credential, {});
    // A slot that `lower` has emptied is not shared, so a bracket that never ends cannot keep later ones open.
    const slot = slots.find((open) => before.holds.get(open[OWNER] as number)?.equals(held)) ?? free;
    const holds = new Map(before.holds).set(slot[OWNER] as number, held);
    if (set.isSubsetOf(effective))
      return { ...prepareCredential(before, before.credential, { holds }), slot };
    // Raising makes the process privilege-aware, so the stored Effective set counts even for uid 0.
    const credential = before.credential.setAware(true);
    const raised = credential.with({ E: effective.union(set) });
    return { ...prepareCredential({ ...before, credential }, raised, { holds }), slot };
  }).slot;
}

/** Turns a slot's privileges off if its last bracket is ending. If this fails, the addon still turns them off. */
function closeIfLast(slot: Slot | undefined): void {
  if (slot?.[COUNT] !== 1) return;
  const owner = slot[OWNER] as number;
  try {
    change(`close ${owner} `, (before) => {
      const { credential } = before;
      const holds = new Map(before.holds);
      holds.delete(owner);
      const ended = heldByBrackets(before.holds, credential.system).difference(
        heldByBrackets(holds, credential.system),
      );
      const after = ended.isEmpty
        ? credential
        : credential.with({ E: credential.effective.difference(ended) });
      return prepareCredential(before, after, { holds });
    });
  } catch (error) {
    if (error instanceof PrivError) warn([`a bracket was closed as far as possible: ${error.message}`]);
  }
}

/** A promise that settles like `result`, and keeps the bracket open until then. */
function prolong(result: PromiseLike<unknown>, slot: Slot | undefined): unknown {
  const settled = Promise.resolve(result).finally(() => {
    if (!slot) return;
    closeIfLast(slot);
    addon().leave(slot);
    warnOfMissedThread();
  });
  if (slot) (slot[COUNT] as number)++;
  // Keep the promise's own properties, such as `child` on that of a promisified execFile.
  const carried = result instanceof Promise ? Object.entries(result) : [];
  return Object.assign(settled, Object.fromEntries(carried));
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
  let outcome: unknown;
  let hasThrown = false;
  addon().bracket(() => {
    let slot: Slot | undefined;
    try {
      slot = enter(wish);
      const result = action();
      outcome = isThenable(result) ? prolong(result, slot) : result;
    } catch (error) {
      outcome = error;
      hasThrown = true;
    }
    closeIfLast(slot);
  });
  warnOfMissedThread();
  if (hasThrown) throw outcome;
  return outcome as Result;
}
