// The one place where a rule gets its grade: no better than the plan holds the privileges that it names. Pure.

import type { Claim, Confinable, Finding, ItemFinding } from '../enforce/assignment';
import type { Skipped } from '../enforce/drop';
import type { Plan } from '../enforce/plan';
import { pathToText } from '../kernel/byte-path';
import { FIRST_ABI } from '../kernel/landlock';
import type { Supervised } from '../kernel/privileges/basic';
import type { Grade, Verdict } from '../kernel/privileges/grade';
import { formatRule } from '../model/language/rule';
import type { PrivilegeName } from '../model/sets/illumos-table';
import { hasStep, supervisedBy } from './supervised';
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

/** What the plan comes to for each privilege. */
export interface PlannedPrivileges {
  readonly unheld: readonly Skipped[];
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

function kernelCaveats(name: Confinable, plan: Plan, isRule: boolean): Verdict[] {
  const { landlockAbi, liveRing } = plan.features;
  const leftBy = LEFT_BY_LANDLOCK[name];
  if (!leftBy) return liveRing ? [{ grade: 'partial', note: RING }] : [];
  // What Landlock leaves of a path is the concern of the rule that names it.
  if (!isRule) return [];
  const older = [
    name === 'file_write' &&
      landlockAbi < FIRST_ABI.TRUNCATE &&
      'before Linux 6.2, truncate(2) is refused everywhere',
    landlockAbi < FIRST_ABI.REFER && 'before Linux 5.19, nothing can be moved or linked across folders',
  ];
  return [
    { grade: 'partial', note: leftBy(supervisedBy(plan)) },
    ...older.flatMap((note): Verdict[] => (note ? [{ grade: 'stricter', note }] : [])),
  ];
}

function verdictsOn(claim: Claim, planned: PlannedPrivileges, plan: Plan): Verdict[] {
  const { confined, removed, caveats, step } = claim;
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
  if (step && !hasStep(plan, step)) return [{ grade: 'unavailable', note: NO_STEP }];
  const gaps = planned.privileges
    .filter(({ name, grade }) => grade === 'partial' && removed.includes(name))
    .map(
      ({ name }): Verdict => ({
        grade: 'partial',
        note: `it rests on taking ${name} away, which is partial`,
      }),
    );
  return [...caveats, ...confined.flatMap((name) => kernelCaveats(name, plan, 'rule' in claim)), ...gaps];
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

export function reportOnRule(finding: Finding, planned: PlannedPrivileges, plan: Plan): RuleReport {
  return {
    rule: formatRule(finding.rule),
    path: finding.path === null ? null : pathToText(finding.path),
    missing: finding.missing,
    ...summed(verdictsOn(finding, planned, plan), finding.rule.origin),
  };
}

export function reportOnItem(finding: ItemFinding, planned: PlannedPrivileges, plan: Plan): RuleReport {
  const { text, origin } = finding.item;
  return { rule: text, path: null, missing: false, ...summed(verdictsOn(finding, planned, plan), origin) };
}
