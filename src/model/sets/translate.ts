import { PrivError } from '../errors';
import { bitOf, namedMask, spareMask, type Table } from './table';

/**
 * Moves a set from one table to a relative of it. A name that only `to` has takes the state of the
 * spare bits. `lost` is a name that only `from` has, and whose state the spare bits do not tell.
 */
export function translateBits(bits: bigint, from: Table, to: Table): { bits: bigint; lost?: string } {
  if (from.names === to.names) return { bits };
  if (from.family !== to.family) {
    throw new PrivError('EINVAL', `a set of ${from.family} does not mix with one of ${to.family}`);
  }
  let shared = 0;
  while (shared < from.names.length && from.names[shared] === to.names[shared]) shared++;
  const sharedMask = bitOf(shared) - 1n;
  const holdsUnnamed = (bits & spareMask(from)) !== 0n;

  let moved = (bits & sharedMask) | (holdsUnnamed ? (namedMask(to) | spareMask(to)) & ~sharedMask : 0n);
  for (const [offset, name] of from.names.slice(shared).entries()) {
    if (((bits & bitOf(shared + offset)) !== 0n) === holdsUnnamed) continue;
    const number = to.names.indexOf(name, shared);
    if (number < 0) return { bits: 0n, lost: name };
    moved ^= bitOf(number);
  }
  return { bits: moved };
}
