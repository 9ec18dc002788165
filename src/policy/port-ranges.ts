// Sets of ports, as lists of ranges.
import type { PortObject } from '../model/language/ports';

export type PortRange = readonly [first: number, last: number];

export const EVERY_PORT: readonly PortRange[] = [[0, 65535]];
/** Port 0 asks the kernel for a free high port. */
export const UNPRIVILEGED: readonly PortRange[] = [
  [0, 0],
  [1024, 65535],
];
export const PRIVILEGED: readonly PortRange[] = [[1, 1023]];

export const rangeOf = ({ first, last }: PortObject): PortRange => [first, last];

function merged(ranges: readonly PortRange[]): PortRange[] {
  const result: [number, number][] = [];
  for (const [first, last] of [...ranges].sort((a, b) => a[0] - b[0])) {
    const previous = result.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else result.push([first, last]);
  }
  return result;
}

export function complement(ranges: readonly PortRange[]): PortRange[] {
  const gaps: PortRange[] = [];
  let next = 0;
  for (const [first, last] of [...merged(ranges), [65536, 65536] as const]) {
    if (first > next) gaps.push([next, first - 1]);
    next = last + 1;
  }
  return gaps;
}

/** The result is sorted and disjoint. */
export const without = (ranges: readonly PortRange[], removed: readonly PortRange[]): PortRange[] =>
  complement([...complement(ranges), ...removed]);

/** Whether sorted, disjoint ranges hold any port of the object. */
export function holdsAny(ranges: readonly PortRange[], { first, last }: PortObject): boolean {
  let low = 0;
  for (let high = ranges.length; low < high; ) {
    const middle = (low + high) >> 1;
    if ((ranges[middle] as PortRange)[1] < first) low = middle + 1;
    else high = middle;
  }
  return (ranges[low]?.[0] ?? Number.POSITIVE_INFINITY) <= last;
}
