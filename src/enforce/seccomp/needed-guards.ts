// Which guards a drop must add to those that the ledger shows.

import { CAP } from '../../kernel/constants';
import type { Features } from '../../kernel/features';
import { FIRST_ABI } from '../../kernel/landlock';
import { GUARD_NAMES, type Guard } from '../../kernel/privileges/guards';
import { sameIds } from '../../kernel/thread-state';
import type { Credential } from '../../model/credential/credential';
import { hasAtItem } from '../../model/language/at-items';
import type { PrivilegeName } from '../../model/sets/illumos';
import type { PrivSet } from '../../model/sets/priv-set';
import type { Policy } from '../../policy/policy';
import { endsEverything, type Request } from '../request';

/** A drop, before its guards are chosen. */
interface Unguarded {
  readonly isPermanent: boolean;
  readonly entersDomain: boolean;
  readonly governsIoctls: boolean;
  readonly credential: Credential;
  /** What this drop seals or confines. */
  readonly taken: readonly PrivilegeName[];
  /** As the ledger will have them. */
  readonly sealed: PrivSet;
  readonly ruled: PrivSet;
}

const OPENING = ['file_read', 'file_write'] as const;

/** A layer must know every device that may be opened either way, or it would refuse ioctls on one of them. */
export function canGovernIoctls(
  taken: readonly PrivilegeName[],
  sealed: PrivSet,
  { landlockAbi }: Features,
): boolean {
  return (
    landlockAbi >= FIRST_ABI.IOCTL_DEV &&
    OPENING.some((name) => taken.includes(name)) &&
    OPENING.every((name) => taken.includes(name) || sealed.has(name))
  );
}

/** Whether Landlock leaves ioctls on some device that can be neither read nor written. */
function leavesIoctls({ before }: Request, { governsIoctls, taken, sealed, ruled }: Unguarded): boolean {
  if (!OPENING.every((name) => sealed.has(name) || ruled.has(name))) return false;
  // One layer may let a device be read and another let it be written, and then both grant its ioctls.
  if (governsIoctls) return OPENING.some((name) => ruled.has(name) && before.ledger.ruled.has(name));
  const isFromOlderRelease = !before.ledger.guards.includes('mounts');
  return isFromOlderRelease || OPENING.some((name) => taken.includes(name));
}

/** Plain rules on writing are documented to leave ioctls open, and programs may rely on that. */
const promisesStrictWriting = ({ switches, rules }: Policy): boolean =>
  hasAtItem(switches, '@strict-write') ||
  hasAtItem(switches, '@no-shared-writes') ||
  rules.some(({ rule, confined }) => rule.profile !== undefined && confined.includes('file_write'));

export function guardsFor(request: Request, drop: Unguarded, features: Features): Guard[] {
  const { before, target, isSandbox } = request;
  const { credential: after, isPermanent, entersDomain, sealed, ruled } = drop;
  const { permitted, system } = after;
  const { guards } = before.ledger;
  const { supervision, masks, broker } = request.assignment;
  // A mere bracket puts no filter in place.
  const mayFilter = isPermanent || target === 'fork' || !sameIds(before.credential.uid, after.uid);
  // Even a sandbox that takes nothing more makes up for what an older parent left open.
  const closesDoors = isPermanent || isSandbox;
  const holdsWriting = sealed.has('file_write') || promisesStrictWriting(request.assignment.policy);
  const isNeeded: Record<Guard, boolean> = {
    terminal: isPermanent,
    namespaces: isPermanent && !after.limit.has('cap_sys_admin'),
    root:
      mayFilter &&
      permitted.has('proc_setid') &&
      !after.uid.includes(0) &&
      !system.zone.isSubsetOf(permitted),
    icmpOnly:
      isPermanent &&
      target !== 'fork' &&
      (before.thread.permitted & CAP.NET_RAW) !== 0n &&
      permitted.has('net_icmpaccess') &&
      !permitted.has('net_rawaccess'),
    domain: entersDomain,
    mounts: closesDoors && (entersDomain || guards.includes('domain')),
    handles: closesDoors && (ruled.has('file_read') || ruled.has('file_write') || ruled.has('proc_exec')),
    queues: closesDoors && sealed.has('file_write'),
    ioctlOpens: closesDoors && leavesIoctls(request, drop),
    supervisor: supervision !== null,
    connectsOnBehalf: Boolean(supervision?.hosts ?? supervision?.sockets),
    covers: masks.length > 0,
    othersLimits: broker?.isShielded === true || endsEverything(request),
    fileIoctls: closesDoors && (holdsWriting || sealed.has('file_read') || ruled.has('file_read')),
    writingIoctls: closesDoors && holdsWriting,
  };
  return GUARD_NAMES.filter(
    (guard) => isNeeded[guard] && !guards.includes(guard) && (features.seccomp || guard === 'domain'),
  );
}
