// This machine as an illumos system: its table of privileges, and its zone.
import { statSync } from 'node:fs';
import { addon, hasAddon } from '../kernel/addon';
import { ownCapabilityNames, privilegesOf } from '../kernel/privileges/capability-map';
import { illumos } from '../model/sets/illumos';
import { LINUX_LIMITS } from '../model/sets/linux-names';
import type { System } from '../model/sets/priv-set';
import { readThread } from './probe';
import { readProcFile, statusField } from './proc-files';

const FIRST_PID_NAMESPACE = 0xeffffffc;

/** The table of a Linux host whose container allows these capabilities; `undefined` for all that we know. */
export function linuxSystem(zone?: bigint): System {
  const system = illumos.extend({
    names: ownCapabilityNames(zone?.toString(2).length ?? 0),
    ...LINUX_LIMITS,
  });
  return zone === undefined ? system : system.withZone(privilegesOf(zone, system.all, false));
}

let zoneMask: bigint | undefined;
let system: System | undefined;

/** The capabilities that the container or host allows at all. Not to be asked first under the addon's lock. */
export function zoneCapabilities(): bigint {
  if (zoneMask !== undefined) return zoneMask;
  // After a drop, pid 1 may be hidden and our own bounding set cut, so the first answer is kept for all threads.
  const [memo] = addon().locked(() => addon().memory());
  if (memo) zoneMask = BigInt(JSON.parse(memo).zone);
  else {
    const own = readThread();
    const first = statusField(readProcFile('1/status') ?? '', 'CapBnd') ?? '0';
    zoneMask = BigInt(`0x${first}`) | own.bounding | own.permitted;
  }
  return zoneMask;
}

export function hostSystem(): System {
  system ??= linuxSystem(hasAddon() ? zoneCapabilities() : undefined);
  return system;
}

/** 0 on the host, and where `/proc` is hidden; otherwise the number of the container's pid namespace. */
export function zoneId(): number {
  try {
    const { ino } = statSync('/proc/self/ns/pid');
    return ino === FIRST_PID_NAMESPACE ? 0 : ino;
  } catch {
    return 0;
  }
}
