// The one place where a rule gets its grade: no better than the plan holds the privileges that it names. Pure.

import type { AssignedSwitch, Assignment, Mechanism } from '../enforce/assignment';
import type { Plan } from '../enforce/plan';
import { pathToText } from '../kernel/byte-path';
import { FIRST_ABI } from '../kernel/landlock';
import type { Supervised } from '../kernel/privileges/basic';
import type { Grade, Verdict } from '../kernel/privileges/grade';
import { formatRule } from '../model/language/rule';
import type { PrivilegeName } from '../model/sets/illumos-table';
import type { Confinable, ResolvedRule } from '../policy/policy';
import { wordingsOn } from './rule-notes';
import { hasStep, supervisedBy } from './supervised';
import type { Unheld } from './unheld';
import { NO_STEP } from './unheld';

/** One rule or `@` item in a report. */
export interface RuleReport extends Verdict {
  /** The rule in the specification language. */
  readonly rule: string;
  /** The real path that it resolved to; `null` for a port or an item. */
  readonly path: string | null;
  /** The path does not exist here. */
  readonly missing: boolean;
  /** `file:line:column`, for a rule from a policy file; a profile's name stands for its file. */
  readonly origin?: string;
}

/** @internal What the plan comes to for each privilege. */
export interface PlannedPrivileges {
  readonly unheld: readonly Unheld[];
  readonly privileges: readonly (Verdict & { readonly name: PrivilegeName })[];
}

const BEST_FIRST: readonly Grade[] = ['exact', 'inert', 'stricter', 'partial', 'unavailable'];

function leftOfWriting({ attributes, sockets }: Supervised): string {
  const left = [
    ...(attributes ? [] : ['modes, owners, times, extended attributes']),
    ...(sockets ? [] : ['named sockets']),
  ];
  return `${left.length > 0 ? `${left.join(', ')} and ` : ''}ioctls on what can be read are not governed`;
}

const LEFT_BY_LANDLOCK: Readonly<Partial<Record<Confinable, (supervised: Supervised) => string>>> = {
  file_read: () => 'extended attributes can still be read, and folders watched',
  file_write: leftOfWriting,
  proc_exec: () => 'the loader or a memfd can still run other programs',
};
const RING =
  'native code can still make a socket other than for TCP through an io_uring ring that the process had before';

/** @internal What an older Landlock refuses beyond the rules on a privilege. */
export function olderKernelLimits(name: Confinable, landlockAbi: number): string[] {
  return [
    name === 'file_write' &&
      landlockAbi < FIRST_ABI.TRUNCATE &&
      'before Linux 6.2, truncate(2) is refused everywhere',
    landlockAbi < FIRST_ABI.REFER && 'before Linux 5.19, nothing can be moved or linked across folders',
  ].filter((note) => note !== false);
}

function kernelCaveats(name: Confinable, plan: Plan, isRule: boolean): Verdict[] {
  const { landlockAbi, liveRing } = plan.features;
  const leftBy = LEFT_BY_LANDLOCK[name];
  if (!leftBy) return liveRing ? [{ grade: 'partial', note: RING }] : [];
  // What Landlock leaves of a path is the concern of the rule that names it.
  if (!isRule) return [];
  return [
    { grade: 'partial', note: leftBy(supervisedBy(plan)) },
    ...olderKernelLimits(name, landlockAbi).map((note): Verdict => ({ grade: 'stricter', note })),
  ];
}

/** What a rule or a switch needs of the plan, and what there is to say about it even if it gets that. */
interface Needs extends Pick<AssignedSwitch, 'confined' | 'removed'> {
  readonly steps: readonly string[];
  readonly caveats: readonly Verdict[];
  readonly isRule: boolean;
}

const STEP_OF: Readonly<Partial<Record<Mechanism, string>>> = {
  mount: 'mask',
  supervisor: 'supervise',
  broker: 'supervise',
};

/** @internal For each rule, the steps of the mechanisms that its entries were given to. Landlock and seccomp are checked by privilege. */
export function stepsByRule({ policy, mechanisms }: Assignment): Map<ResolvedRule | undefined, string[]> {
  const steps = new Map<ResolvedRule | undefined, string[]>();
  for (const [id, mechanism] of mechanisms.entries()) {
    const [step, origin] = [STEP_OF[mechanism], policy.entries[id]?.origin];
    if (step) steps.get(origin)?.push(step) ?? steps.set(origin, [step]);
  }
  return steps;
}

function verdictsOn(needs: Needs, planned: PlannedPrivileges, plan: Plan): Verdict[] {
  const { confined, removed, caveats, steps } = needs;
  const needed: readonly PrivilegeName[] = [...confined, ...removed];
  const unheld = planned.unheld.filter(({ name }) => needed.includes(name));
  if (unheld.length > 0) {
    return unheld.map(({ reason }) => {
      const names = unheld.filter((entry) => entry.reason === reason).map(({ name }) => name);
      return { grade: 'unavailable', note: `skipped for ${names.join(', ')}: ${reason}` };
    });
  }
  const skips = caveats.filter(({ grade }) => grade === 'unavailable');
  if (skips.length > 0) return skips;
  if (steps.some((step) => !hasStep(plan, step))) return [{ grade: 'unavailable', note: NO_STEP }];
  const gaps = planned.privileges
    .filter(({ name, grade }) => grade === 'partial' && removed.includes(name))
    .map(
      ({ name }): Verdict => ({
        grade: 'partial',
        note: `it rests on taking ${name} away, which is partial`,
      }),
    );
  return [...caveats, ...confined.flatMap((name) => kernelCaveats(name, plan, needs.isRule)), ...gaps];
}

/** The grade is the worst of all that there is to say. */
function summed(
  verdicts: readonly Verdict[],
  origin: string | undefined,
): Verdict & Pick<RuleReport, 'origin'> {
  const notes = [...new Set(verdicts.map(({ note }) => note))];
  return {
    grade: BEST_FIRST.findLast((grade) => verdicts.some((verdict) => verdict.grade === grade)) ?? 'exact',
    note: notes.filter((note) => !notes.some((other) => other.startsWith(`${note}, `))).join('; '),
    ...(origin !== undefined && { origin }),
  };
}

/** @internal */
export function reportOnRule(
  resolved: ResolvedRule,
  planned: PlannedPrivileges,
  plan: Plan,
  steps: readonly string[] = [],
): RuleReport {
  const { rule, path, missing, confined, removed } = resolved;
  const needs = {
    confined,
    removed,
    steps,
    caveats: wordingsOn(resolved, plan.request.assignment),
    isRule: true,
  };
  return {
    rule: formatRule(rule),
    path: path === null ? null : pathToText(path),
    missing,
    ...summed(verdictsOn(needs, planned, plan), rule.origin),
  };
}

/** @internal */
export function reportOnItem(assigned: AssignedSwitch, planned: PlannedPrivileges, plan: Plan): RuleReport {
  const { item, confined, removed, step } = assigned;
  const caveats = wordingsOn(item, plan.request.assignment);
  const needs = { confined, removed, steps: step ? [step] : [], caveats, isRule: false };
  return {
    rule: item.text,
    path: null,
    missing: false,
    ...summed(verdictsOn(needs, planned, plan), item.origin),
  };
}
