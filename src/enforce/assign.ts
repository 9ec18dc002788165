// Gives each entry of a Policy to the mechanism that can hold it here. It probes nothing: `Offer` has the results.
import type { Host } from '../host/host';
import {
  type Entry,
  isPathEntry,
  type PathEntry,
  type Policy,
  type PortEntry,
  pathEntries,
} from '../policy/policy';
import type { Assignment, Mechanism } from './assignment';
import { isDenialIn } from './broker/scope';
import type { Offer } from './context';
import { landlockFileRules } from './landlock/file-rules';
import { landlockPorts } from './landlock/ports';
import { isLeftOpen, isUnderMask } from './mounts/mask-scope';
import { Notes } from './notes';
import { supervise } from './supervisor/supervise';
import { assignSwitches } from './switches';

function mechanismOfPort({ access, effect, object }: PortEntry, policy: Policy, offer: Offer): Mechanism {
  if (access === 'net_access' && policy.namesHosts && !offer.noSupervisor) return 'supervisor';
  // Landlock knows no addresses, so it holds a host's grant by the port alone, and its denial not at all.
  if (object.host && effect === 'deny') return 'nothing';
  return object.protocol === 'udp' ? 'seccomp' : 'landlock';
}

function mechanismOfPath(entry: PathEntry, policy: Policy, offer: Offer, host: Host): Mechanism {
  if (entry.access === 'unix_socket') return offer.noSupervisor ? 'nothing' : 'supervisor';
  if (entry.access === 'file_write' && isDenialIn(offer.brokeredTrees, entry)) return 'broker';
  if (entry.effect !== 'deny' || !isUnderMask(entry, policy)) return 'landlock';
  if (entry.object.match === 'glob' || isLeftOpen(entry, policy, host)) return 'nothing';
  const isMounted = !offer.noMounts && entry.object.match === 'tree' && offer.masks.holds(entry.object.path);
  return isMounted ? 'mount' : 'landlock';
}

export function assign(policy: Policy, offer: Offer, host: Host): Assignment {
  const chosen = policy.entries.map((entry: Entry) =>
    isPathEntry(entry) ? mechanismOfPath(entry, policy, offer, host) : mechanismOfPort(entry, policy, offer),
  );
  // Brokering every open costs time, so a missing path alone is no reason for it. Once it is done, those are held too.
  const hidden = pathEntries(policy, 'file_read').filter((entry) => isDenialIn(offer.brokeredTrees, entry));
  const brokersReading = hidden.some(({ id }) => chosen[id] === 'landlock');
  const mechanisms = [...chosen];
  for (const { id } of brokersReading ? hidden : [])
    if (chosen[id] === 'nothing') mechanisms[id] = 'landlock';
  const notes = new Notes();
  const context = { ...offer, policy, mechanisms, brokersReading, notes, host };
  const { supervision, hostPorts } = supervise(context);
  const { paths, preconditions, splitFolders, broker } = landlockFileRules(context);
  const ports = landlockPorts(context, hostPorts);
  const { switches, tmp } = assignSwitches(context, splitFolders);
  const masks = offer.noMounts ? [] : offer.masks.list;
  const { confined } = policy;
  return {
    policy,
    mechanisms,
    switches,
    notes,
    confined,
    paths,
    preconditions,
    ...ports,
    supervision,
    broker,
    masks,
    tmp,
  };
}
