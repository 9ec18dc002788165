import type { PortObject } from '../../model/language/ports';
import type { ActiveRule, RuleReach } from '../../policy/accesses';
import type { Confinable, Confinement } from '../assignment';
import { COVERED } from '../notes';
import type { PortRange } from '../supervisor/supervision';

export const EVERY_PORT: readonly PortRange[] = [[0, 65535]];
/** Port 0 asks the kernel for a free high port. */
export const UNPRIVILEGED: readonly PortRange[] = [
  [0, 0],
  [1024, 65535],
];
const PRIVILEGED: readonly PortRange[] = [[1, 1023]];

type PortUse = Pick<Confinement, 'connect' | 'bind' | 'udp'>;
export type PortRule = ActiveRule & { readonly object: PortObject };

/** What host rules come to in ports. */
export interface NetworkAccess {
  readonly connect: readonly PortRange[];
  readonly listen: readonly PortRange[];
  readonly udp: boolean;
}

function merged(ranges: readonly PortRange[]): PortRange[] {
  const result: [number, number][] = [];
  for (const [first, last] of [...ranges].sort((a, b) => a[0] - b[0])) {
    const previous = result.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else result.push([first, last]);
  }
  return result;
}

function complement(ranges: readonly PortRange[]): PortRange[] {
  const gaps: PortRange[] = [];
  let next = 0;
  for (const [first, last] of [...merged(ranges), [65536, 65536] as const]) {
    if (first > next) gaps.push([next, first - 1]);
    next = last + 1;
  }
  return gaps;
}

export const without = (ranges: readonly PortRange[], removed: readonly PortRange[]): PortRange[] =>
  complement([...complement(ranges), ...removed]);

/** Whether sorted, disjoint ranges hold any port of the object. */
function holdsAny(ranges: readonly PortRange[], { first, last }: PortObject): boolean {
  let low = 0;
  for (let high = ranges.length; low < high; ) {
    const middle = (low + high) >> 1;
    if ((ranges[middle] as PortRange)[1] < first) low = middle + 1;
    else high = middle;
  }
  return (ranges[low]?.[0] ?? Number.POSITIVE_INFINITY) <= last;
}

function allowedFor(name: Confinable, rules: readonly PortRule[], reach: RuleReach): [PortRange[], boolean] {
  const objects = (deny: boolean): PortObject[] =>
    rules
      .filter(({ finding, privileges }) => finding.rule.deny === deny && privileges.includes(name))
      .map(({ object }) => object);
  const tcp = (list: PortObject[]): PortRange[] =>
    list.filter(({ protocol }) => protocol !== 'udp').map(({ first, last }) => [first, last]);
  const udp = (list: PortObject[]): boolean => list.some(({ protocol }) => protocol !== 'tcp');
  const [granted, denied, open] = [objects(false), objects(true), reach.open.includes(name)];
  return [without(open ? EVERY_PORT : tcp(granted), tcp(denied)), (open || udp(granted)) && !udp(denied)];
}

function gradeAccess({ finding, object }: PortRule, use: PortUse): void {
  const { deny } = finding.rule;
  if (!deny) finding.say('partial', 'it reaches that port on every host');
  if (object.protocol !== 'udp') {
    finding.say('partial', 'listen() on an unbound TCP socket still takes a free high port');
    if (!deny && !holdsAny(use.connect ?? [], object)) {
      if (object.protocol === '*' && use.udp) finding.warn('stricter', `TCP is not granted: ${COVERED}`);
      else finding.lose('net_access', 'stricter', COVERED);
    }
  }
  if (object.protocol === 'tcp') return;
  if (deny) finding.say('stricter', 'UDP is closed on every port');
  else if (use.udp) finding.say('partial', 'UDP is open on every port');
  else finding.warn('stricter', 'UDP is not granted: a denied UDP port closes them all');
}

function gradeLowPorts(
  { finding, object }: PortRule,
  use: PortUse,
  hasNetwork: boolean,
  low: readonly PortRange[],
): void {
  const { deny } = finding.rule;
  if (!holdsAny(PRIVILEGED, object)) {
    const why = `only ports from 1 to 1023 need net_privaddr${deny ? '; deny net_access for it' : ''}`;
    finding.lose('net_privaddr', deny ? 'partial' : 'stricter', why);
  } else if (!deny && object.protocol === 'tcp' && !holdsAny(low, object)) {
    finding.lose('net_privaddr', 'stricter', COVERED);
  }
  const udpOpen = use.connect ? use.udp : hasNetwork;
  if (udpOpen && deny && object.protocol !== 'tcp') finding.warn('partial', 'low UDP ports are not confined');
  else if (udpOpen) finding.say('partial', 'low UDP ports are not confined');
  if (deny) return;
  const reachable = use.connect ? holdsAny(use.connect, object) : hasNetwork;
  const usable = (object.protocol !== 'udp' && reachable) || (object.protocol !== 'tcp' && udpOpen);
  if (!usable) finding.warn('stricter', 'no effect unless net_access is granted for that port too');
}

export function portRulesOf(reach: RuleReach): PortRule[] {
  return reach.rules.flatMap((active): PortRule[] => {
    const { object } = active.finding.rule;
    return object.kind === 'port' && active.privileges.length > 0 ? [{ ...active, object }] : [];
  });
}

/** The ports that the rules leave usable. `hasNetwork`: the plain items leave `net_access`. */
export function resolvePortRules(reach: RuleReach, hasNetwork: boolean, access?: NetworkAccess): PortUse {
  const rules = portRulesOf(reach);
  const byPorts = (): [PortRange[] | null, boolean] =>
    reach.confined.includes('net_access') ? allowedFor('net_access', rules, reach) : [null, false];
  const [connect, udp] = access ? [access.connect, access.udp] : byPorts();
  const listen = access?.listen ?? connect;
  let bind = listen;
  let low: PortRange[] = [];
  if (reach.confined.includes('net_privaddr')) {
    low = without(allowedFor('net_privaddr', rules, reach)[0], UNPRIVILEGED);
    bind = without([...low, ...UNPRIVILEGED], complement(listen ?? EVERY_PORT));
  }

  const use = { connect, bind, udp };
  for (const rule of rules) {
    if (rule.privileges.includes('net_access') && !access) gradeAccess(rule, use);
    if (rule.privileges.includes('net_privaddr'))
      gradeLowPorts(rule, { ...use, connect: listen }, hasNetwork, low);
  }
  return use;
}
