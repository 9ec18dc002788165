// The one place where a rule gets its grade: no better than the plan holds the privileges that it names. Pure.

import { formatRule } from '../../model/language/rule';
import type { PrivilegeName } from '../../model/sets/illumos-table';
import { pathToText } from '../kernel/byte-path';
import type { Features } from '../kernel/features';
import { FIRST_ABI } from '../kernel/landlock';
import type { Skipped } from '../plan/drop';
import type { Confinable, Finding } from '../rules/confinement';
import type { Grade, Verdict } from '../table/grade';

/** One rule in a report. */
export interface RuleReport extends Verdict {
  /** The rule in the specification language. */
  readonly rule: string;
  /** The real path that it resolved to; `null` for a port. */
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

const LEFT_BY_LANDLOCK: Readonly<Partial<Record<Confinable, string>>> = {
  file_read: 'extended attributes can still be read, and folders watched',
  file_write: 'modes, owners, times, extended attributes and named sockets are not governed',
  proc_exec: 'the loader or a memfd can still run other programs',
};
const RING =
  'native code can still make a socket other than for TCP through an io_uring ring that the process had before';

function kernelCaveats(name: Confinable, { landlockAbi, liveRing }: Features): Verdict[] {
  const left = LEFT_BY_LANDLOCK[name];
  if (!left) return liveRing ? [{ grade: 'partial', note: RING }] : [];
  const older = [
    name === 'file_write' &&
      landlockAbi < FIRST_ABI.TRUNCATE &&
      'before Linux 6.2, truncate(2) is refused everywhere',
    landlockAbi < FIRST_ABI.REFER && 'before Linux 5.19, nothing can be moved or linked across folders',
  ];
  return [
    { grade: 'partial', note: left },
    ...older.flatMap((note): Verdict[] => (note ? [{ grade: 'stricter', note }] : [])),
  ];
}

function verdictsOn(
  { confined, removed, caveats }: Finding,
  plan: PlannedPrivileges,
  features: Features,
): Verdict[] {
  const needed: readonly PrivilegeName[] = [...confined, ...removed];
  const unheld = plan.unheld.filter(({ name }) => needed.includes(name));
  if (unheld.length > 0) {
    return unheld.map(({ reason }) => {
      const names = unheld.filter((entry) => entry.reason === reason).map(({ name }) => name);
      return { grade: 'unavailable', note: `skipped for ${names.join(', ')}: ${reason}` };
    });
  }
  const gaps = plan.privileges
    .filter(({ name, grade }) => grade === 'partial' && removed.includes(name))
    .map(
      ({ name }): Verdict => ({
        grade: 'partial',
        note: `it rests on taking ${name} away, which is partial`,
      }),
    );
  return [...caveats, ...confined.flatMap((name) => kernelCaveats(name, features)), ...gaps];
}

/** Its grade is the worst of all that there is to say. */
export function reportOnRule(finding: Finding, plan: PlannedPrivileges, features: Features): RuleReport {
  const verdicts = verdictsOn(finding, plan, features);
  return {
    rule: formatRule(finding.rule),
    path: finding.path === null ? null : pathToText(finding.path),
    missing: finding.missing,
    grade: BEST_FIRST.findLast((grade) => verdicts.some((verdict) => verdict.grade === grade)) ?? 'exact',
    note: [...new Set(verdicts.map(({ note }) => note))].join('; '),
    ...(finding.rule.origin !== undefined && { origin: finding.rule.origin }),
  };
}
