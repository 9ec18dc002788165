// What there is to tell about each entry on `net_access`, in a policy that names hosts.
import type { Host } from '../../model/language/hosts';
import { EVERY_HOST, networksOf } from '../../policy/networks';
import type { PortEntry } from '../../policy/policy';
import { rangeOf } from '../../policy/port-ranges';
import type { SupervisorLack } from '../lacks';
import type { MechanismNote } from '../notes';
import type { PortsOnNetworks } from './ports-on-networks';

const DNS_PORT = 53;

interface Network {
  readonly granted: PortsOnNetworks;
  readonly denied: PortsOnNetworks;
  readonly looksUpAll: boolean;
  /** Why there is no supervisor, if so. `udp` then says whether UDP is open in its stead. */
  readonly lack: SupervisorLack | undefined;
  readonly udp: boolean;
}

function notesOnName({ kind, text }: Host, { looksUpAll }: Network): MechanismNote[] {
  const notes: MechanismNote[] = [{ code: 'shared-addresses' }];
  if (kind === 'wildcard') notes.push({ code: 'wildcard', name: text });
  if (kind === 'wildcard' && /(^|\.)localhost$/.test(text)) notes.push({ code: 'wildcard-loopback' });
  if (looksUpAll) notes.push({ code: 'every-name', besidePort: true });
  return notes;
}

function notesOnGrant({ object }: PortEntry, network: Network): MechanismNote[] {
  const { host, first, last } = object;
  const ports = rangeOf(object);
  const networks = networksOf(host);
  const isName = networks.length === 0;
  if ((isName ? [EVERY_HOST] : networks).every((one) => network.denied.covers(one, ports)))
    return [{ code: 'host-denied' }];
  if (!host) return [{ code: last === 0 ? 'listens-everywhere' : 'port-on-every-host' }];
  if (isName && last === 0) return [{ code: 'look-up-only', isWildcard: host.kind === 'wildcard' }];
  if (network.granted.covers(EVERY_HOST, ports)) return [{ code: 'port-already-open' }];
  const notes = isName ? notesOnName(host, network) : [];
  if (first <= DNS_PORT && DNS_PORT <= last && !network.looksUpAll) notes.push({ code: 'name-server' });
  return notes;
}

function notesWithoutSupervisor(
  { effect, object }: PortEntry,
  lack: SupervisorLack,
  udp: boolean,
): MechanismNote[] {
  const denies = effect === 'deny';
  if (!object.host)
    return [
      { code: 'unsupervised-port' },
      ...(udp && !denies ? [{ code: 'unsupervised-udp' } as const] : []),
    ];
  return [
    { code: 'skipped', lack, instead: denies ? 'open-addresses' : 'open-host-ports' },
    ...(udp ? [{ code: 'skipped', lack, instead: 'open-udp' } as const] : []),
  ];
}

export function notesOnHostEntry(entry: PortEntry, network: Network): MechanismNote[] {
  const { protocol, host } = entry.object;
  const denies = entry.effect === 'deny';
  if (protocol === 'udp') return [{ code: 'udp-rule-idle' }];
  const notes: MechanismNote[] = [];
  if (protocol === '*' && !denies && !network.udp) notes.push({ code: 'udp-part-idle' });
  if (protocol === '*' && denies && network.udp) notes.push({ code: 'udp-stays-open' });
  if (network.lack) notes.push(...notesWithoutSupervisor(entry, network.lack, network.udp));
  else if (!denies) notes.push(...notesOnGrant(entry, network));
  else if (host && network.looksUpAll) notes.push({ code: 'every-name', besidePort: false });
  return notes;
}
