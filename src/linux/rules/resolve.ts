import type { Rule } from '../../model/language/rule';
import type { Confinement } from './confinement';
import { RuleFinding } from './finding';
import { type PathContext, resolvePathRules } from './path-rules';
import { resolvePortRules } from './port-rules';
import { findingOf, reachOfRules } from './reach';

/** Resolves rules against the file system as it is now. Relative paths start at the working folder. */
export function resolveRules(rules: readonly Rule[], context: PathContext): Confinement {
  const findings = rules.map((rule) => new RuleFinding(rule));
  const reach = reachOfRules(findings, context.plain);
  const paths = resolvePathRules(reach, context);
  const ports = resolvePortRules(reach, context.plain.has('net_access'));
  for (const { finding, privileges } of reach.rules) finding.tellLosses(privileges);
  return {
    confined: reach.confined,
    ...paths,
    ...ports,
    findings: reach.rules.map(findingOf),
    warnings: findings.flatMap((finding) => finding.warning ?? []),
    missing: findings.flatMap((finding) => finding.failure ?? []),
  };
}
