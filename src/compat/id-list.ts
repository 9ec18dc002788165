import { invalidArgument } from '../model/errors';

/** Stands for a `gid_t *`. */
export type IdList = readonly number[] | Uint32Array | Int32Array;

export function isIdList(list: unknown): list is IdList {
  return Array.isArray(list) || list instanceof Uint32Array || list instanceof Int32Array;
}

/** C's pair of a count and a pointer. For a count of 0 the pointer is not looked at. */
export function firstIds(count: number, list: IdList | null | undefined, most: number): number[] {
  if (count === 0) return [];
  if (!isIdList(list)) throw invalidArgument('the groups', 'a list', list);
  if (!Number.isInteger(count) || count < 0 || count > Math.min(list.length, most)) {
    throw invalidArgument('the count', `at most ${most} and the length of the list`, count);
  }
  return Array.from(list.slice(0, count));
}
