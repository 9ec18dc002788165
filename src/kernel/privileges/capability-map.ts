// Between sets of privileges and masks of capabilities.
import type { PrivilegeName } from '../../model/sets/illumos';
import type { System } from '../../model/sets/priv-set';
import { PrivSet } from '../../model/sets/priv-set';
import { bitOf, maskOf } from '../../model/sets/table';
import { CAP } from '../constants';
import { CAPABILITIES } from './capabilities';

export interface CapabilityRow {
  readonly name: string;
  readonly bit: bigint;
  /** Any one of these sets of privileges, as bits, brings the capability. */
  readonly needs: readonly bigint[];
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
  const toBits = (all: readonly string[]): bigint => maskOf(names, all);
  for (let number = 0; number < CAPABILITIES.length || names.includes(`cap_${number}`); number++) {
    const needs = needsOf(number).map(toBits);
    rows.push({
      name: CAPABILITIES[number]?.name ?? `capability ${number}`,
      bit: bitOf(number),
      needs,
    });
  }
  rowsByNames.set(names, rows);
  return rows;
}

/** `net_icmpaccess` brings CAP_NET_RAW only behind the filter that cuts it down to ICMP. */
function isMet({ bit, needs }: CapabilityRow, lacking: bigint, icmpOnly: boolean): boolean {
  const count = icmpOnly || bit !== CAP.NET_RAW ? needs.length : 1;
  for (let index = 0; index < count; index++) if (!((needs[index] as bigint) & lacking)) return true;
  return false;
}

let last: { readonly set: PrivSet; readonly icmpOnly: boolean; readonly mask: bigint } | undefined;

/** A process's sets are mostly equal, so the last answer is kept. */
export function capabilitiesOf(set: PrivSet, icmpOnly: boolean): bigint {
  if (last?.set.bits !== set.bits || last.set.system !== set.system || last.icmpOnly !== icmpOnly) {
    const lacking = ~set.bits;
    const add = (mask: bigint, row: CapabilityRow): bigint =>
      isMet(row, lacking, icmpOnly) ? mask | row.bit : mask;
    last = { set, icmpOnly, mask: capabilityRows(set.system).reduce(add, 0n) };
  }
  return last.mask;
}

/**
 * The set nearest to `hint` that agrees with a mask. A mask cannot show privileges that bring no
 * capability, or that lack their companions; those stay as the hint has them.
 */
export function privilegesOf(mask: bigint, hint: PrivSet, icmpOnly: boolean): PrivSet {
  const hinted = capabilitiesOf(hint, icmpOnly);
  if (hinted === mask) return hint;
  const rowsIn = (some: bigint): CapabilityRow[] =>
    capabilityRows(hint.system).filter(({ bit }) => some & bit);
  const whole = (row: CapabilityRow): bigint => row.needs.reduce((all, need) => all | need);
  let lacking = rowsIn(hinted & ~mask).reduce((bits, row) => bits | whole(row), ~hint.bits);
  for (const row of rowsIn(mask)) {
    if (!isMet(row, lacking, icmpOnly))
      lacking &= ~(icmpOnly && row.bit === CAP.NET_RAW ? (row.needs[1] ?? 0n) : whole(row));
  }
  return PrivSet.fromBits(hint.system, ~lacking);
}
