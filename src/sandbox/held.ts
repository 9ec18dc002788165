import type { Standing } from '../linux/state/state';
import { PrivError, printable } from '../model/errors';
import type { Spec } from '../model/language/spec';
import type { PrivSet } from '../model/sets/priv-set';

function whyNotHeld(lacking: PrivSet, { credential: { system, limit, aware }, ledger }: Standing): string {
  if (!lacking.isSubsetOf(system.zone)) return 'this container or host does not allow it, even to root';
  if (lacking.isSubsetOf(ledger.ruled)) return 'only rules grant it';
  if (!lacking.isSubsetOf(limit) || !lacking.intersection(system.basic).isEmpty)
    return 'it was given up earlier, and nothing brings it back';
  return aware
    ? 'it was given up earlier, or is not in Inheritable, which is all that a child gets'
    : 'start as root, for example with sudo';
}

/** Refuses privileges that were asked for by name and are not in `held`. `origins` says where a policy named each. */
export function demandHeld(
  named: PrivSet,
  held: PrivSet,
  standing: Standing,
  origins?: Spec['origins'],
): void {
  const lacking = named.difference(held);
  if (lacking.isEmpty) return;
  const [, origin] = [...(origins ?? [])].find(([bit]) => lacking.bits & bit) ?? [];
  const where = origin === undefined ? '' : `${printable(origin)}: `;
  throw new PrivError(
    'EPERM',
    `${where}${lacking.format('literal', ', ')} is not held: ${whyNotHeld(lacking, standing)}`,
  );
}
