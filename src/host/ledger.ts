// Linux cannot be asked what a filter or a Landlock layer denies. So each of our filters also answers a
// prctl that the kernel does not have, with a record of all that ppriv has done to the process. The newest
// filter's answer wins, and it lasts across fork and exec, where the environment could be forged or lost.

import { BASIC_NAMES } from '../kernel/privileges/basic';
import { GUARD_NAMES, type Guard } from '../kernel/privileges/guards';
import { ACTION, argument, type CallRule } from '../kernel/seccomp';
import type { System } from '../model/sets/priv-set';
import { PrivSet } from '../model/sets/priv-set';

export interface Ledger {
  readonly guards: readonly Guard[];
  /** Basic privileges that are wholly gone. */
  readonly sealed: PrivSet;
  /** Privileges that only rules grant. */
  readonly ruled: PrivSet;
  /** What an exec passes on, with the privileges that no capability shows; `null` without a filter of ours. */
  readonly passed: { readonly limit: PrivSet; readonly inheritable: PrivSet } | null;
}

/** "PRV1". Another layout needs another number, because a parent may run another version of ppriv. */
export const LEDGER_PRCTL = 0x50525631;
/** An answer is an errno of 12 bits: this mark, which no real error has, and a digit of 11. */
const MARK = 0x800;
const DIGIT_BITS = 11n;
const SET_BITS = 132n;
const SET_DIGITS = Number(SET_BITS / DIGIT_BITS);
const MARKED = [...BASIC_NAMES, 'net_privaddr'] as const;
const INVERTED = { limit: 1 << 9, inheritable: 1 << 10 } as const;
const HEAD_DIGITS = 3;
/**
 * The first digit has the first release's guards, and a digit after the sets has up to 11 later ones.
 * An older filter answers 0 there, so they are put in place under it.
 */
const [FIRST_GUARDS, LATER_GUARDS] = [GUARD_NAMES.slice(0, 5), GUARD_NAMES.slice(5)];
const LATER_GUARDS_DIGIT = HEAD_DIGITS + 2 * SET_DIGITS;

export function emptyLedger(system: System): Ledger {
  return { guards: [], sealed: system.none, ruled: system.none, passed: null };
}

function flagsOf<Name>(all: readonly Name[], isOn: (name: Name) => boolean): number {
  return all.reduce((flags: number, name, index) => flags | (Number(isOn(name)) << index), 0);
}

function namesOf<Name>(all: readonly Name[], flags: number): Name[] {
  return all.filter((_, index) => (flags >> index) & 1);
}

/** Most digits are 0, and need no rule, because a set that came from `all` is written as what it lacks. */
export function ledgerRules({ guards, sealed, ruled, passed }: Ledger): CallRule[] {
  if (!passed) return [];
  const { all } = sealed.system;
  let head = flagsOf(FIRST_GUARDS, (guard) => guards.includes(guard));
  const setDigits = (['limit', 'inheritable'] as const).flatMap((which) => {
    const isInverted = passed[which].cameFromAll;
    if (isInverted) head |= INVERTED[which];
    const bits = isInverted ? all.bits ^ passed[which].bits : passed[which].bits;
    return Array.from({ length: SET_DIGITS }, (_, index) =>
      Number((bits >> (BigInt(index) * DIGIT_BITS)) & 0x7ffn),
    );
  });
  const digits = [
    head,
    flagsOf(MARKED, (name) => sealed.has(name)),
    flagsOf(MARKED, (name) => ruled.has(name)),
    ...setDigits,
    flagsOf(LATER_GUARDS, (guard) => guards.includes(guard)),
  ];
  const answer = (digit: number, ...when: CallRule['when']): CallRule => ({
    call: 'prctl',
    when,
    verdict: ACTION.ERRNO | MARK | digit,
  });
  return [
    { call: 'prctl', when: [argument(0).isNot(LEDGER_PRCTL)], verdict: ACTION.ALLOW },
    ...digits.flatMap((digit, index) => (digit ? [answer(digit, argument(1).is(index))] : [])),
    answer(0),
  ];
}

/** What a ledger's rules answer when asked for the first digit, to read a new filter back with. */
export function firstAnswer(rules: readonly CallRule[]): number {
  return -((rules[1]?.verdict ?? 0) & 0xfff);
}

/** `ask` makes the prctl for one digit. */
export function readLedger(system: System, ask: (index: number) => number): Ledger {
  if (-ask(0) < MARK) return emptyLedger(system);
  const digit = (index: number): number => Math.max(0, -ask(index) - MARK);
  const head = digit(0);
  const set = (first: number, inverted: number): PrivSet => {
    let bits = 0n;
    for (let index = SET_DIGITS - 1; index >= 0; index--)
      bits = (bits << DIGIT_BITS) | BigInt(digit(first + index));
    return PrivSet.fromBits(system, (head & inverted ? ~bits : bits) & system.all.bits);
  };
  return {
    guards: [...namesOf(FIRST_GUARDS, head), ...namesOf(LATER_GUARDS, digit(LATER_GUARDS_DIGIT))],
    sealed: system.setOf(namesOf(MARKED, digit(1))),
    ruled: system.setOf(namesOf(MARKED, digit(2))),
    passed: {
      limit: set(HEAD_DIGITS, INVERTED.limit),
      inheritable: set(HEAD_DIGITS + SET_DIGITS, INVERTED.inheritable),
    },
  };
}
