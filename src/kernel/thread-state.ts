import type { Ids } from '../model/credential/ids';
import { STATE } from './layouts/plan';
import { sizeOf } from './struct';

/** The credentials of one thread, as Linux keeps them. Capability sets are masks. */
export interface ThreadState {
  readonly uid: Ids;
  readonly gid: Ids;
  readonly effective: bigint;
  readonly permitted: bigint;
  readonly inheritable: bigint;
  readonly bounding: bigint;
  readonly ambient: bigint;
  readonly securebits: number;
  readonly noNewPrivs: boolean;
}

export const STATE_WORDS = sizeOf(STATE) / 8;

/** In the order of `STATE` in ./layouts/plan.ts. */
export function stateToWords(state: ThreadState): (number | bigint)[] {
  const { uid, gid, effective, permitted, inheritable, bounding, ambient, securebits, noNewPrivs } = state;
  return [
    ...uid,
    ...gid,
    effective,
    permitted,
    inheritable,
    bounding,
    ambient,
    securebits,
    Number(noNewPrivs),
  ];
}

export function stateFromWords(words: BigUint64Array): ThreadState {
  const mask = (index: number): bigint => words[index] ?? 0n;
  const ids = (first: number): Ids => [Number(mask(first)), Number(mask(first + 1)), Number(mask(first + 2))];
  return {
    uid: ids(0),
    gid: ids(3),
    effective: mask(6),
    permitted: mask(7),
    inheritable: mask(8),
    bounding: mask(9),
    ambient: mask(10),
    securebits: Number(mask(11)),
    noNewPrivs: mask(12) !== 0n,
  };
}

export function sameIds(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((id, index) => id === b[index]);
}
