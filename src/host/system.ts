// This machine as an illumos system: its table of privileges, and its zone.

import { hasAddon } from '../kernel/addon';
import { ownCapabilityNames, privilegesOf } from '../kernel/privileges/capability-map';
import { illumos } from '../model/sets/illumos';
import { LINUX_LIMITS } from '../model/sets/linux-names';
import type { System } from '../model/sets/priv-set';
import { textAt } from './files';
import type { Host, Kernel } from './host';
import { readThread } from './probe';
import { statusField } from './proc-files';

/** The table of a Linux host whose container allows these capabilities; `undefined` for all that we know. */
export function linuxSystem(zone?: bigint): System {
  const system = illumos.extend({
    names: ownCapabilityNames(zone?.toString(2).length ?? 0),
    ...LINUX_LIMITS,
  });
  return zone === undefined ? system : system.withZone(privilegesOf(zone, system.all, false));
}

const zones = new WeakMap<Kernel, bigint>();
const systems = new WeakMap<Kernel, System>();

function findZone(host: Host): bigint {
  // After a drop, pid 1 may be hidden and our own bounding set cut, so the first answer is kept for all threads.
  const [memo] = host.kernel.locked(() => host.kernel.memory());
  if (memo) return BigInt(JSON.parse(memo).zone);
  const own = readThread(host);
  const first = statusField(textAt(host, '/proc/1/status') ?? '', 'CapBnd') ?? '0';
  return BigInt(`0x${first}`) | own.bounding | own.permitted;
}

/** The capabilities that the container or host allows at all. It must not be asked first under the addon's lock. */
export function zoneCapabilities(host: Host): bigint {
  const zone = zones.get(host.kernel) ?? findZone(host);
  zones.set(host.kernel, zone);
  return zone;
}

export function systemOf(host: Host): System {
  const system = systems.get(host.kernel) ?? linuxSystem(hasAddon() ? zoneCapabilities(host) : undefined);
  systems.set(host.kernel, system);
  return system;
}
