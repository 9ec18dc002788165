// Refuses what the process cannot give.

import type { Account } from '../host/accounts';
import type { State } from '../host/state';
import { sameIds } from '../kernel/thread-state';
import type { Credential } from '../model/credential/credential';
import { PrivError, printable } from '../model/errors';
import type { Spec } from '../model/language/spec';
import type { PrivSet } from '../model/sets/priv-set';

function whyNotHeld(lacking: PrivSet, { credential: { system, limit, aware }, ledger }: State): string {
  if (!lacking.isSubsetOf(system.zone)) return 'this container or host does not allow it, even to root';
  if (lacking.isSubsetOf(ledger.ruled)) return 'only rules grant it';
  if (!lacking.isSubsetOf(limit) || !lacking.intersection(system.basic).isEmpty)
    return 'it was given up earlier, and nothing brings it back';
  return aware
    ? 'it was given up earlier, or is not in Inheritable, which is all that a child gets'
    : 'start as root, for example with sudo';
}

/** Refuses privileges that were asked for by name and are not in `held`. `origins` says where a policy named each. */
export function demandHeld(named: PrivSet, held: PrivSet, standing: State, origins?: Spec['origins']): void {
  const lacking = named.difference(held);
  if (lacking.isEmpty) return;
  const [, origin] = [...(origins ?? [])].find(([bit]) => lacking.bits & bit) ?? [];
  const where = origin === undefined ? '' : `${printable(origin)}: `;
  throw new PrivError(
    'EPERM',
    `${where}${lacking.format('literal', ', ')} is not held: ${whyNotHeld(lacking, standing)}`,
  );
}

/** The ids of an account, if the model lets a process with this Permitted set take them. */
export function idsOf(
  account: Account | undefined,
  before: Credential,
): Partial<Pick<Credential, 'uid' | 'gid' | 'groups'>> {
  if (!account) return {};
  const { user, gid } = account;
  const { permitted } = before;
  let next = before.with({ aware: true, E: permitted, P: permitted });
  // Staying who it is, with no group too many, takes no privilege.
  const keepsGroups = permitted.has('proc_setid')
    ? sameIds(before.groups, account.groups)
    : before.groups.every((group) => account.groups.includes(group));
  try {
    if (user) next.setreuid(user.uid, user.uid);
    next = (keepsGroups ? next : next.setgroups(account.groups)).setregid(gid, gid);
    if (user) next = next.setreuid(user.uid, user.uid);
  } catch (cause) {
    const whom = user ? `user ${printable(user.name)}` : `group ${gid}`;
    const mend = before.aware
      ? 'keep it in Permitted, and for confine in Inheritable too'
      : 'start as root, for example with sudo';
    throw new PrivError('EPERM', `cannot become ${whom}: ${(cause as Error).message}; ${mend}`, { cause });
  }
  return { uid: next.uid, gid: next.gid, groups: next.groups };
}
