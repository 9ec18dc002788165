// Between sets of privileges and masks of capabilities.
import type { PrivilegeName } from '../model/illumos';
import { PrivSet } from '../model/priv-set';
import type { System } from '../model/system';
import { bitOf } from '../model/table';
import { CAP } from './constants';
import { CAPABILITIES } from './table/capabilities';

export interface CapabilityRow {
  readonly name: string;
  readonly bit: bigint;
  /** Any one of these sets of privileges, as bits, brings the capability. */
  readonly needs: readonly bigint[];
  /** All the privileges in `needs`. */
  readonly names: readonly PrivilegeName[];
}

function needsOf(number: number): readonly (readonly PrivilegeName[])[] {
  return CAPABILITIES[number]?.needs ?? [[`cap_${number}`]];
}

/** The privileges that stand for capabilities of their own, on a kernel that has `count` capabilities. */
export function ownCapabilityNames(count: number): string[] {
  const firstNeeds = Array.from(
    { length: Math.max(count, CAPABILITIES.length) },
    (_, number) => needsOf(number)[0]?.[0],
  );
  return firstNeeds.filter((name): name is PrivilegeName => name?.startsWith('cap_') === true);
}

const rowsByNames = new WeakMap<object, CapabilityRow[]>();

export function capabilityRows(system: System): readonly CapabilityRow[] {
  const { names } = system;
  let rows = rowsByNames.get(names);
  if (rows) return rows;
  rows = [];
  for (let number = 0; number < CAPABILITIES.length || names.includes(`cap_${number}`); number++) {
    const needs = needsOf(number).map((all) =>
      all.reduce((bits, name) => bits | bitOf(names.indexOf(name)), 0n),
    );
    rows.push({
      name: CAPABILITIES[number]?.name ?? `capability ${number}`,
      bit: bitOf(number),
      needs,
      names: needsOf(number).flat(),
    });
  }
  rowsByNames.set(names, rows);
  return rows;
}

/** `net_icmpaccess` brings CAP_NET_RAW only behind the filter that cuts it down to ICMP. */
function isMet({ bit, needs }: CapabilityRow, bits: bigint, icmpOnly: boolean): boolean {
  return needs.some(
    (need, index) => (bits & need) === need && (index === 0 || icmpOnly || bit !== CAP.NET_RAW),
  );
}

export function capabilitiesOf(set: PrivSet, icmpOnly: boolean): bigint {
  let mask = 0n;
  for (const row of capabilityRows(set.system)) if (isMet(row, set.bits, icmpOnly)) mask |= row.bit;
  return mask;
}

/**
 * The set nearest to `hint` that agrees with a mask. A mask cannot show privileges that bring no
 * capability, or that lack their companions; those stay as the hint has them.
 */
export function privilegesOf(mask: bigint, hint: PrivSet, icmpOnly: boolean): PrivSet {
  const rows = capabilityRows(hint.system);
  const whole = (row: CapabilityRow): bigint => row.needs.reduce((all, need) => all | need);
  let bits = hint.bits;
  for (const row of rows) if (!(mask & row.bit) && isMet(row, hint.bits, icmpOnly)) bits &= ~whole(row);
  for (const row of rows) {
    if (!(mask & row.bit) || isMet(row, bits, icmpOnly)) continue;
    bits |= icmpOnly && row.bit === CAP.NET_RAW ? (row.needs[1] ?? 0n) : whole(row);
  }
  return PrivSet.fromBits(hint.system, bits);
}
