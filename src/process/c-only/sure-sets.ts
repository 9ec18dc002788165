// What another process surely holds. Programs admit callers by these sets, so a doubt counts against the privilege.

import { GATED_NAMES } from '../../enforce/seccomp/gate';
import { LiveHost } from '../../host/live';
import { statusField } from '../../host/proc-files';
import { zoneCapabilities } from '../../host/system';
import { hostSystem, readProcFile } from '../../host/this-process';
import { CAP } from '../../kernel/constants';
import { capabilityRows, privilegesOf } from '../../kernel/privileges/capability-map';
import type { FourSets } from '../../model/credential/set-changes';
import { PrivSet } from '../../model/sets/priv-set';

/**
 * Only a process that has loaded ppriv's addon can have turned something off that the kernel does not show. Node always
 * has several threads. Any addon counts, because a bundler may rename ours, and so does a map that cannot be read.
 */
function mayKeepSetsInMemory(pid: number, status: string): boolean {
  if (statusField(status, 'Threads') === '1') return false;
  const maps = readProcFile(`${pid}/maps`);
  return !maps || /\.node( \(deleted\))?$/m.test(maps);
}

/** The privileges without which ppriv would have taken one of these capabilities away. */
function provenBy(mask: bigint): PrivSet {
  const system = hostSystem();
  let bits = 0n;
  for (const { bit, needs } of capabilityRows(system)) {
    // net_icmpaccess brings this capability only behind a filter, and the process has none.
    const ways = bit === CAP.NET_RAW ? needs.slice(0, 1) : needs;
    if (mask & bit) bits |= ways.reduce((common, way) => common & way);
  }
  return PrivSet.fromBits(system, bits);
}

/** For a process with neither a seccomp filter nor no_new_privs. Read its `status` first: an addon is never unloaded. */
export function sureSets(pid: number, status: string): FourSets {
  const system = hostSystem();
  const { basic, zone } = system;
  const maskOf = (field: string): bigint => BigInt(`0x${statusField(status, field) ?? 0}`);
  const [E, I, P, L] = [maskOf('CapEff'), maskOf('CapAmb'), maskOf('CapPrm'), maskOf('CapBnd')];
  if (mayKeepSetsInMemory(pid, status)) {
    // A basic privilege leaves Permitted or Limit only with a filter or no_new_privs, and Effective only with the gate.
    return {
      effective: provenBy(E).union(system.setOf(GATED_NAMES)),
      inheritable: provenBy(I),
      permitted: provenBy(P).union(basic),
      limit: provenBy(L).union(basic),
    };
  }
  // Only a plain root holds the privileges that have no capability. Ambient capabilities were handed over one by one.
  const everything = zoneCapabilities(new LiveHost());
  const isPlainRoot = I === 0n && (everything & ~P) === 0n;
  const setOf = (mask: bigint): PrivSet =>
    privilegesOf(mask, isPlainRoot && (everything & ~mask) === 0n ? zone : basic, false);
  return { effective: setOf(E), inheritable: setOf(I), permitted: setOf(P), limit: setOf(L) };
}
