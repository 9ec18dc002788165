// Where holding or lacking a privilege does not do what its name says. Pure.

import { CAP } from '../kernel/constants';
import { type CapabilityRow, capabilityRows } from '../kernel/privileges/capability-map';
import { grantedRow } from '../kernel/privileges/rows';
import type { PrivilegeName } from '../model/sets/illumos';
import { PrivSet } from '../model/sets/priv-set';
import { bitOf } from '../model/sets/table';

function rowsNeeding(name: PrivilegeName, { system }: PrivSet): CapabilityRow[] {
  const bit = bitOf(system.numberOf(name));
  return capabilityRows(system).filter(({ needs }) => needs.some((need) => need & bit));
}

/** The fewest privileges that `held` must gain for `name` to bring a capability. */
function leastMissing(name: PrivilegeName, held: PrivSet): PrivSet {
  const bit = bitOf(held.system.numberOf(name));
  const [fewest = held.system.none] = rowsNeeding(name, held)
    .flatMap(({ needs }) => needs.filter((need) => need & bit))
    .map((need) => PrivSet.fromBits(held.system, need & ~held.bits))
    .sort((a, b) => a.size - b.size);
  return fewest;
}

/** Why a member of `held`, which comes to the capabilities in `mask`, gives nothing. */
export function whyUseless(name: PrivilegeName, held: PrivSet, mask: bigint): string | undefined {
  const row = grantedRow(name);
  if (row?.through) return row.through.some((other) => held.has(other)) ? undefined : row.note;
  const rows = rowsNeeding(name, held);
  if (rows.length === 0 || rows.some((capability) => mask & capability.bit)) return undefined;
  const fewest = leastMissing(name, held);
  if (!fewest.isEmpty) return `Linux cannot grant it alone: add ${fewest.format('literal', ', ')}.`;
  return name === 'net_icmpaccess'
    ? 'Linux can grant it alone only once net_rawaccess is gone for good.'
    : `This process cannot get ${rows[0]?.name}.`;
}

/** Why a privilege that `held` lacks is there all the same. */
export function whyStillThere(name: PrivilegeName, held: PrivSet, mask: bigint): string | undefined {
  if (mask === 0n) return undefined;
  const others = grantedRow(name)?.through?.filter((other) => held.has(other)) ?? [];
  for (const { bit, needs } of rowsNeeding(name, held)) {
    // Without net_rawaccess, a filter cuts this capability down.
    if (!(mask & bit) || (bit === CAP.NET_RAW && name === 'net_rawaccess')) continue;
    others.push(...PrivSet.fromBits(held.system, needs.find((need) => (held.bits & need) === need) ?? 0n));
  }
  if (others.length === 0) return undefined;
  return `On Linux its power comes with ${others.join(' and ')}, which is held.`;
}

/** One line for each privilege in `added` or `removed` whose coming or going changes nothing. */
export function withoutEffect(added: PrivSet, removed: PrivSet, held: PrivSet, mask: bigint): string[] {
  const lines = (set: PrivSet, why: typeof whyUseless, what: string): string[] =>
    (set.isEmpty ? [] : [...set]).flatMap((name) => {
      const reason = why(name, held, mask);
      return reason ? [`${what}${name} has no effect. ${reason}`] : [];
    });
  const { basic } = held.system;
  return [
    ...lines(added.intersection(held).difference(basic), whyUseless, ''),
    ...lines(removed.difference(held).difference(basic), whyStillThere, 'taking away '),
  ];
}

/** A set of privileges, and the capabilities that it comes to. */
export type Holding = readonly [held: PrivSet, mask: bigint];

/** The least that would make `name` work again. */
function companionsOf(name: PrivilegeName, held: PrivSet, gone: PrivSet): PrivSet {
  const { through, throughAny } = grantedRow(name) ?? {};
  if (!through) return leastMissing(name, held);
  const lost = through.filter((other) => gone.has(other));
  return held.system.setOf(throughAny ? lost.slice(0, 1) : lost);
}

/** Whoever holds nearly everything has not asked for the lesser forms of what goes, as sys_smb is of net_privaddr. */
export const isHandPicked = (held: PrivSet): boolean => held.size < held.system.zone.size / 2;

/** One line, or none, for the privileges that stay but stop working, because Linux ties them to one that goes. */
export function lostCompanions(before: Holding, after: Holding): string[] {
  if (!(before[1] & ~after[1])) return [];
  const [held] = after;
  const { system } = held;
  const kept = held.intersection(before[0]).difference(system.basic);
  const gone = before[0].difference(held);
  const isChosen = isHandPicked(held);
  const idle = [...kept].filter(
    (name) =>
      (isChosen || !grantedRow(name)?.through) && whyUseless(name, ...after) && !whyUseless(name, ...before),
  );
  const causes = idle.reduce((all, name) => all.union(companionsOf(name, held, gone)), system.none);
  if (causes.isEmpty) return [];
  const [verb, them] = idle.length === 1 ? ['has', 'it'] : ['have', 'them'];
  return [
    `${idle.join(', ')} ${verb} no effect any more. Linux cannot grant ${them} without ${causes.format('literal', ', ')}.`,
  ];
}
