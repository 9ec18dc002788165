import { PrivError } from '../../model/errors';
import type { AtItem } from '../../model/language/at-items';
import type { Rule } from '../../model/language/rule';
import type { Confinement } from './confinement';
import { RuleFinding } from './finding';
import { type PathContext, resolvePathRules } from './path-rules';
import { resolvePortRules } from './port-rules';
import { findingOf, reachOfRules } from './reach';

export interface RuleContext extends PathContext {
  readonly items?: readonly AtItem[];
  /** Why no supervisor can be had, if so. It is asked only where one is needed. */
  readonly whyNoSupervisor?: () => string | undefined;
}

/** Resolves rules against the file system as it is now. Relative paths start at the working folder. */
export function resolveRules(rules: readonly Rule[], context: RuleContext): Confinement {
  if (context.items?.length || rules.some(({ subjects, object }) => subjects || 'host' in object))
    throw new PrivError('ENOTSUP', 'this build cannot hold hosts, named sockets or @ items');
  const findings = rules.map((rule) => new RuleFinding(rule));
  const reach = reachOfRules(findings, context.plain);
  const paths = resolvePathRules(reach, context);
  const ports = resolvePortRules(reach, context.plain.has('net_access'));
  for (const { finding, privileges } of reach.rules) finding.tellLosses(privileges);
  return {
    confined: reach.confined,
    ...paths,
    ...ports,
    supervision: null,
    obstacles: [],
    findings: reach.rules.map(findingOf),
    warnings: findings.flatMap((finding) => finding.warning ?? []),
    missing: findings.flatMap((finding) => finding.failure ?? []),
  };
}
