// The network of a specification that has a host, an address or `@loopback`.

import type { ResolverVariables } from '../../host/resolver-files';
import { PrivError } from '../../model/errors';
import type { PortObject } from '../../model/language/ports';
import type { Rule } from '../../model/language/rule';
import type { RuleReach } from '../../policy/accesses';
import { EVERY_HOST, networksOf, PortsOnNetworks } from '../../policy/networks';
import {
  EVERY_PORT,
  type NetworkAccess,
  type PortRule,
  portRulesOf,
  UNPRIVILEGED,
  without,
} from '../landlock/ports';
import { gradeHostRule, type HostScene } from './host-notes';
import { resolveNames } from './name-grants';
import type { HostGrants, NameGrant, PortRange } from './supervision';

export const hasHost = ({ object }: Rule): boolean => object.kind === 'port' && object.host !== undefined;

const rangeOf = ({ first, last }: PortObject): PortRange => [first, last];

/** A datagram socket can be sent anywhere, so there is none; the supervisor answers look-ups itself. */
function refuseUdp({ finding, object: { first, last, protocol } }: PortRule): void {
  if (protocol !== 'udp' || (first === 53 && last === 53)) return;
  const problem = 'UDP is closed beside hosts, addresses and @loopback: remove this rule, or use ports alone';
  throw new PrivError('EINVAL', finding.located(problem));
}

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
export function resolveHostRules(
  reach: RuleReach,
  loopback: boolean,
  lack: string | undefined,
  variables: ResolverVariables | undefined,
): { hosts: HostGrants; access: NetworkAccess } {
  const portRules = portRulesOf(reach);
  portRules.forEach(refuseUdp);
  const rules = portRules.filter(({ privileges }) => privileges.includes('net_access'));
  const tcp = (deny: boolean): PortObject[] =>
    rules
      .filter(({ finding, object }) => finding.rule.deny === deny && object.protocol !== 'udp')
      .map(({ object }) => object);
  const isOpen = reach.open.includes('net_access');
  const grants: PortObject[] = isOpen
    ? [{ kind: 'port', first: 0, last: 65535, protocol: 'tcp' }]
    : tcp(false);
  const denials = tcp(true);
  const [granted, denied] = [onNetworks(grants), onNetworks(denials)];
  const names = namesOf(grants);
  // Port 0 is only for listening, which needs no name.
  const looksUpAll = grants.some(
    (object) => !object.host && object.last > 0 && !denied.covers(EVERY_HOST, rangeOf(object)),
  );

  const closed = denials.filter(({ host }) => !host).map(rangeOf);
  // Unsupervised, the command's own servers cannot be told from others, but the low ports can stay closed.
  const own = !loopback ? [] : lack === undefined ? EVERY_PORT : UNPRIVILEGED;
  const portsOf = (objects: readonly PortObject[]): PortRange[] =>
    without([...own, ...objects.map(rangeOf)], closed);
  const connect = portsOf(grants);
  const listen = portsOf(grants.filter(({ host }) => networksOf(host).length > 0));
  const udp = lack !== undefined && (looksUpAll || names.length > 0);

  const scene: HostScene = { granted, denied, looksUpAll, lack, udp };
  for (const rule of rules) gradeHostRule(rule, scene);
  return {
    hosts: {
      granted: granted.toRanges(),
      denied: denied.toRanges(),
      ...resolveNames(names, variables),
      looksUpAll,
      loopback,
    },
    access: { connect, listen, udp },
  };
}
