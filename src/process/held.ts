import type { Standing } from '../linux/standing';
import { PrivError } from '../model/errors';
import type { PrivSet } from '../model/priv-set';

/** Refuses privileges that were asked for by name and are not in `held`, and says why they are not. */
export function demandHeld(named: PrivSet, held: PrivSet, { credential, ledger }: Standing): void {
  const lacking = named.difference(held);
  if (lacking.isEmpty) return;
  const { system, limit } = credential;
  const why = !lacking.isSubsetOf(system.zone)
    ? 'this container or host does not allow it, even to root'
    : lacking.isSubsetOf(ledger.ruled)
      ? 'only rules grant it'
      : lacking.isSubsetOf(limit) && !credential.aware && lacking.intersection(system.basic).isEmpty
        ? 'start as root, for example with sudo'
        : 'it was given up earlier, and nothing brings it back';
  throw new PrivError('EPERM', `${lacking.format('literal', ', ')} is not held: ${why}`);
}
