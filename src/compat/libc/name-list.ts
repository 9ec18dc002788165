import type { PrivSet } from '../../model/sets/priv-set';
import { systemWithAllocated } from '../../process/allocated';

/** C's list of names, which ends at the first `null`. */
export function setOfList(privs: readonly (string | null)[]): PrivSet<string> {
  const names = privs.includes(null) ? privs.slice(0, privs.indexOf(null)) : privs;
  return systemWithAllocated().setOf(names as string[]);
}
