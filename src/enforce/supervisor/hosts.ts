// The network of a policy that names a host or an address, or has `@loopback`.
import { hasAtItem } from '../../model/language/at-items';
import type { PortObject } from '../../model/language/ports';
import { EVERY_HOST, networksOf } from '../../policy/networks';
import { portEntries } from '../../policy/policy';
import { EVERY_PORT, type PortRange, rangeOf, UNPRIVILEGED, without } from '../../policy/port-ranges';
import type { AssignContext } from '../context';
import type { HostPorts } from '../landlock/ports';
import { notesOnHostEntry } from './host-notes';
import { resolveNames } from './name-grants';
import { PortsOnNetworks } from './ports-on-networks';
import type { HostGrants, NameGrant } from './supervision';

function namesOf(grants: readonly PortObject[]): NameGrant[] {
  return grants.flatMap((object) => {
    const { host } = object;
    if (!host || networksOf(host).length > 0) return [];
    return [{ name: host.text, wildcard: host.kind === 'wildcard', ports: rangeOf(object) }];
  });
}

function onNetworks(objects: readonly PortObject[]): PortsOnNetworks {
  const table = new PortsOnNetworks();
  for (const object of objects)
    for (const network of networksOf(object.host)) table.add(network, rangeOf(object));
  return table;
}

/**
 * What the supervisor is to hold, and the ports that this comes to. Without a supervisor those ports are all that is
 * held, and UDP opens so that names still resolve.
 */
export function superviseHosts(context: AssignContext): { hosts: HostGrants; ports: HostPorts } {
  const { policy, noSupervisor: lack, notes } = context;
  const loopback = hasAtItem(policy.switches, '@loopback');
  const entries = portEntries(policy, 'net_access');
  const everything = entries.find(({ origin }) => !origin);
  const tcp = (wanted: string): PortObject[] =>
    entries.flatMap(({ effect, object }) => (effect === wanted && object.protocol !== 'udp' ? object : []));
  const [grants, denials] = [everything ? [everything.object] : tcp('grant'), tcp('deny')];
  const [granted, denied] = [onNetworks(grants), onNetworks(denials)];
  const names = namesOf(grants);
  // Port 0 is only for listening, which needs no name.
  const looksUpAll = grants.some(
    (object) => !object.host && object.last > 0 && !denied.covers(EVERY_HOST, rangeOf(object)),
  );

  const closed = denials.filter(({ host }) => !host).map(rangeOf);
  // Without a supervisor the command's own servers cannot be told from others, but the low ports can stay closed.
  const own = !loopback ? [] : lack ? UNPRIVILEGED : EVERY_PORT;
  const portsOf = (objects: readonly PortObject[]): PortRange[] =>
    without([...own, ...objects.map(rangeOf)], closed);
  const listen = portsOf(grants.filter(({ host }) => networksOf(host).length > 0));
  const udp = lack !== undefined && (looksUpAll || names.length > 0);

  for (const entry of entries)
    for (const note of notesOnHostEntry(entry, { granted, denied, looksUpAll, lack, udp }))
      notes.add(entry.origin, note);
  const resolved = resolveNames(names, context.host);
  return {
    hosts: { granted: granted.toRanges(), denied: denied.toRanges(), ...resolved, looksUpAll, loopback },
    ports: { connect: portsOf(grants), listen, udp },
  };
}
