// The ports that the Landlock layer leaves usable. It knows only TCP, so seccomp holds UDP, for all ports or none.
import type { PortObject } from '../../model/language/ports';
import { type Policy, type PortAccess, type PortEntry, portEntries } from '../../policy/policy';
import {
  complement,
  EVERY_PORT,
  holdsAny,
  type PortRange,
  PRIVILEGED,
  rangeOf,
  UNPRIVILEGED,
  without,
} from '../../policy/port-ranges';
import type { Assignment } from '../assignment';
import type { AssignContext } from '../context';
import type { MechanismNote } from '../notes';

type Ports = Pick<Assignment, 'connect' | 'bind' | 'udp'>;

/** What rules on hosts come to in ports. */
export interface HostPorts {
  readonly connect: readonly PortRange[];
  readonly listen: readonly PortRange[];
  readonly udp: boolean;
}

function allowedFor(access: PortAccess, policy: Policy): { tcp: PortRange[]; udp: boolean } {
  const objects = (wanted: string): PortObject[] =>
    portEntries(policy, access).flatMap(({ effect, object }) => (effect === wanted ? object : []));
  const tcp = (list: PortObject[]): PortRange[] =>
    list.filter(({ protocol }) => protocol !== 'udp').map(rangeOf);
  const udp = (list: PortObject[]): boolean => list.some(({ protocol }) => protocol !== 'tcp');
  const [granted, denied] = [objects('grant'), objects('deny')];
  return { tcp: without(tcp(granted), tcp(denied)), udp: udp(granted) && !udp(denied) };
}

function notesOnAccess({ effect, object }: PortEntry, ports: Ports): MechanismNote[] {
  const grants = effect === 'grant';
  const notes: MechanismNote[] = grants ? [{ code: 'every-host' }] : [];
  if (object.protocol !== 'udp') {
    notes.push({ code: 'unbound-listen' });
    if (grants && !holdsAny(ports.connect ?? [], object)) {
      const keepsUdp = object.protocol === '*' && ports.udp;
      notes.push(
        keepsUdp ? { code: 'tcp-denied' } : { code: 'no-effect', privilege: 'net_access', why: 'denied' },
      );
    }
  }
  if (object.protocol !== 'tcp')
    notes.push({ code: !grants ? 'udp-closed' : ports.udp ? 'udp-open' : 'udp-denied' });
  return notes;
}

/** `low` are the privileged ports that may be bound, and `listen` the ports that `net_access` leaves. */
function notesOnLowPorts(
  { effect, object }: PortEntry,
  { low, listen, udp }: { low: readonly PortRange[]; listen: readonly PortRange[]; udp: boolean },
): MechanismNote[] {
  const grants = effect === 'grant';
  const notes: MechanismNote[] = [];
  if (!holdsAny(PRIVILEGED, object))
    notes.push({ code: 'no-effect', privilege: 'net_privaddr', why: 'high port' });
  else if (grants && object.protocol === 'tcp' && !holdsAny(low, object))
    notes.push({ code: 'no-effect', privilege: 'net_privaddr', why: 'denied' });
  if (udp) notes.push({ code: 'low-udp-ports', isUnexpected: !grants && object.protocol !== 'tcp' });
  const isUsable =
    (object.protocol !== 'udp' && holdsAny(listen, object)) || (object.protocol !== 'tcp' && udp);
  if (grants && !isUsable) notes.push({ code: 'needs-net-access' });
  return notes;
}

/** `hostPorts` stands in for the entries on `net_access`, where rules name hosts. */
export function landlockPorts({ policy, notes }: AssignContext, hostPorts: HostPorts | undefined): Ports {
  const own =
    !hostPorts && policy.confined.includes('net_access') ? allowedFor('net_access', policy) : undefined;
  const connect = hostPorts?.connect ?? own?.tcp ?? null;
  const listen = hostPorts?.listen ?? connect;
  const udp = hostPorts?.udp ?? own?.udp ?? false;
  for (const entry of own ? portEntries(policy, 'net_access') : [])
    for (const note of notesOnAccess(entry, { connect, bind: listen, udp })) notes.add(entry.origin, note);
  if (!policy.confined.includes('net_privaddr')) return { connect, bind: listen, udp };

  const low = without(allowedFor('net_privaddr', policy).tcp, UNPRIVILEGED);
  const hasNetwork = !policy.lacking.includes('net_access');
  const left = { low, listen: listen ?? (hasNetwork ? EVERY_PORT : []), udp: listen ? udp : hasNetwork };
  for (const entry of portEntries(policy, 'net_privaddr'))
    for (const note of notesOnLowPorts(entry, left)) notes.add(entry.origin, note);
  return { connect, bind: without([...low, ...UNPRIVILEGED], complement(listen ?? EVERY_PORT)), udp };
}
