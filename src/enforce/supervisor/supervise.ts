// Decides what the rules and `@` items ask of the supervisor, and what is left of them where there is none.

import type { ResolverVariables } from '../../host/resolver-files';
import { type AtItem, hasAtItem } from '../../model/language/at-items';
import type { Rule } from '../../model/language/rule';
import type { RuleReach } from '../../policy/accesses';
import type { NetworkAccess } from '../landlock/ports';
import { hasHost, resolveHostRules } from './hosts';
import { namesSockets, resolveSocketRules, SOCKETS_STAY } from './sockets';
import type { Supervision } from './supervision';

export interface SupervisionContext {
  readonly home: string | undefined;
  readonly launch?: ResolverVariables | undefined;
  readonly items: readonly AtItem[];
  /** Why no supervisor can be had, if so. It is asked only where one is needed. */
  readonly whyNoSupervisor: () => string | undefined;
}

function namesHosts(rules: readonly Rule[], items: readonly AtItem[]): boolean {
  return hasAtItem(items, '@loopback') || rules.some(hasHost);
}

/** A local service could act for the program, so hosts close sockets too. */
export function confinesSockets(rules: readonly Rule[], items: readonly AtItem[]): boolean {
  return namesHosts(rules, items) || rules.some(namesSockets);
}

/** `access` stands in for what the port rules alone would leave. */
export function resolveSupervision(
  reach: RuleReach,
  { items, home, launch, whyNoSupervisor }: SupervisionContext,
): { supervision: Supervision | null; access?: NetworkAccess | undefined } {
  const findings = reach.rules.map(({ finding }) => finding);
  const rules = findings.map(({ rule }) => rule);
  const hasSockets = confinesSockets(rules, items);
  const strictWrite = hasAtItem(items, '@strict-write') && reach.confined.includes('file_write');
  if (!hasSockets && !strictWrite) return { supervision: null };

  const lack = whyNoSupervisor();
  const isClosed = namesHosts(rules, items);
  const network =
    isClosed && reach.confined.includes('net_access')
      ? resolveHostRules(reach, hasAtItem(items, '@loopback'), lack, launch)
      : undefined;
  for (const finding of findings) if (hasHost(finding.rule)) finding.needSupervisor(lack, SOCKETS_STAY);
  const hosts = network?.hosts ?? null;
  const filtersNames = hosts !== null && !hosts.looksUpAll;
  const sockets = hasSockets ? resolveSocketRules(findings, { home, isClosed, filtersNames, lack }) : null;
  return {
    supervision: lack === undefined ? { hosts, sockets, strictWrite } : null,
    access: network?.access,
  };
}
