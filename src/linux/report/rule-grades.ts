// A rule is held no better than the plan holds the privileges that it names. Pure.
import type { PrivilegeName } from '../../model/sets/illumos';
import type { Confinement, RuleBasis, RuleReport } from '../rules/confinement';
import type { Verdict } from '../table/grade';

export interface PlannedPrivileges {
  readonly skipped: readonly { readonly name: PrivilegeName; readonly reason: string }[];
  readonly privileges: readonly (Verdict & { readonly name: PrivilegeName })[];
  /** The process has an io_uring ring, whose requests no filter sees. */
  readonly liveRing: boolean;
}

const RING =
  'native code can still make a socket other than for TCP through an io_uring ring that the process had before';

function underPlan(
  report: RuleReport,
  { confined, removed }: RuleBasis,
  plan: PlannedPrivileges,
): RuleReport {
  const skipped = plan.skipped.filter(({ name }) => confined.includes(name) || removed.includes(name));
  if (skipped.length > 0) {
    const notes = [...new Set(skipped.map(({ reason }) => reason))].map((reason) => {
      const names = skipped.filter((entry) => entry.reason === reason).map(({ name }) => name);
      return `skipped for ${names.join(', ')}: ${reason}`;
    });
    return { ...report, grade: 'unavailable', note: notes.join('; ') };
  }
  const gaps = plan.privileges
    .filter(({ name, grade }) => grade === 'partial' && removed.includes(name))
    .map(({ name }) => `it rests on taking ${name} away, which is partial`);
  if (plan.liveRing && confined.some((name) => name.startsWith('net_'))) gaps.push(RING);
  if (gaps.length === 0 || report.grade === 'unavailable') return report;
  return { ...report, grade: 'partial', note: [report.note, ...gaps].filter(Boolean).join('; ') };
}

export function rulesUnderPlan({ reports, bases }: Confinement, plan: PlannedPrivileges): RuleReport[] {
  return reports.map((report, index) => (bases?.[index] ? underPlan(report, bases[index], plan) : report));
}
