import { type AtItem, hasAtItem } from '../model/language/at-items';
import type { Rule } from '../model/language/rule';
import { findingOf, reachOfRules } from '../policy/accesses';
import type { Confinement } from './assignment';
import { type PathContext, resolvePathRules } from './landlock/file-rules';
import { resolvePortRules } from './landlock/ports';
import type { WhyNoMounts } from './mounts/wanted-masks';
import { obstaclesOf, RuleFinding } from './notes';
import { reachableUnder } from './supervisor/sockets';
import { confinesSockets, resolveSupervision } from './supervisor/supervise';
import { itemFindingOf, resolveSwitch } from './switches';
import type { LaunchVariables } from './tmp-folder';

export interface RuleContext extends PathContext {
  /** Switches only: profiles and included files have been opened. */
  readonly items?: readonly AtItem[];
  /** The variables of the command that is launched; absent for a running process. */
  readonly launch?: LaunchVariables | undefined;
  /** Why no supervisor can be had, if so. It is asked only where one is needed, and once. */
  readonly whyNoSupervisor?: () => string | undefined;
  readonly whyNoMounts?: WhyNoMounts;
}

function once<T>(ask: () => T): () => T {
  let answer: [T] | undefined;
  return () => {
    answer ??= [ask()];
    return answer[0];
  };
}

/** Resolves rules against the file system as it is now. Relative paths start at the working folder. */
export function resolveRules(rules: readonly Rule[], context: RuleContext): Confinement {
  const { items = [], plain, home, launch } = context;
  const whyNoSupervisor = once(() => context.whyNoSupervisor?.());
  const findings = rules.map((rule) => new RuleFinding(rule));
  const also = { loopback: hasAtItem(items, '@loopback'), sockets: confinesSockets(rules, items) };
  const reach = reachOfRules(findings, plain, also);
  const { supervision, access } = resolveSupervision(reach, { items, home, launch, whyNoSupervisor });
  const item = items.find(({ text }) => text === '@mask');
  const { masks, ...paths } = resolvePathRules(reach, context, {
    mask: item && { item, whyNoMounts: (covers) => context.whyNoMounts?.(covers) },
    isReachable: reachableUnder(supervision?.sockets),
  });
  const ports = resolvePortRules(reach, plain.has('net_access'), access);
  for (const { finding, privileges } of reach.rules) finding.tellLosses(privileges);
  const switches = items.map((item) => resolveSwitch(item, { reach, plain, launch, masks, whyNoSupervisor }));
  const remarks = [...findings, ...switches];
  const obstacles = obstaclesOf(remarks);
  return {
    confined: reach.confined,
    ...paths,
    ...ports,
    supervision,
    covers: masks?.covers ?? [],
    tmp: switches.find(({ item }) => item.text === '@tmp')?.path ?? null,
    obstacles: obstacles.map(({ obstacle }) => obstacle),
    findings: reach.rules.map(findingOf),
    switches: switches.map(itemFindingOf),
    warnings: [...obstacles, ...remarks].flatMap(({ warning }) => warning ?? []),
    missing: findings.flatMap((finding) => finding.failure ?? []),
  };
}
