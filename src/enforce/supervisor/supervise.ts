// What a policy asks of the supervisor, and what is left of it where there is none.
import { hasAtItem } from '../../model/language/at-items';
import { hasHost } from '../../policy/accesses';
import type { PathAccess, Policy } from '../../policy/policy';
import type { AssignContext } from '../context';
import type { HostPorts } from '../landlock/ports';
import { encodeEntries } from './entry-table';
import { superviseHosts } from './hosts';
import { canCopyDescriptors } from './probe';
import { superviseSockets } from './sockets';
import type { Supervision } from './supervision';

export const hasStrictWrite = ({ switches, confined }: Policy): boolean =>
  (hasAtItem(switches, '@strict-write') || hasAtItem(switches, '@no-shared-writes')) &&
  confined.includes('file_write');

export const needsSupervisor = (policy: Policy): boolean => policy.confinesSockets || hasStrictWrite(policy);

export function supervise(context: AssignContext): {
  supervision: Supervision | null;
  hostPorts?: HostPorts | undefined;
} {
  const { policy, noSupervisor: lack, notes } = context;
  const hasBroker = context.brokeredTrees.length > 0;
  if (!needsSupervisor(policy) && !hasBroker) return { supervision: null };
  const network =
    policy.namesHosts && policy.confined.includes('net_access') ? superviseHosts(context) : undefined;
  for (const origin of policy.rules)
    if (lack && hasHost(origin.rule)) notes.add(origin, { code: 'skipped', lack, instead: 'open-sockets' });
  const hosts = network?.hosts ?? null;
  const sockets = policy.confinesSockets ? superviseSockets(context, hosts?.looksUpAll === false) : null;
  const strictWrite = hasStrictWrite(policy);
  const makesSockets = !lack && !canCopyDescriptors(context.host);
  const judged: PathAccess[] = [];
  if (sockets) judged.push('unix_socket');
  if (strictWrite || hasBroker) judged.push('file_write');
  if (hasBroker) judged.push('file_read', 'proc_exec');
  return {
    supervision: lack
      ? null
      : { hosts, sockets, makesSockets, strictWrite, entries: encodeEntries(policy, judged) },
    hostPorts: network?.ports,
  };
}
