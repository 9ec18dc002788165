// The rules in the table of --explain. A remark that applies to several rules is printed once, as a numbered note.

import { printable } from '../../model/errors';
import type { RuleReport } from '../../report/rule-grades';

export interface RuleRow {
  /** The rule as it was written, and where it comes from. */
  readonly title: string;
  readonly grade: RuleReport['grade'];
  readonly details: readonly string[];
}

/** Notes are split at semicolons, except before these words, which continue the same clause. */
const CLAUSE_END = /; (?!(?:without it,|add|put|leave out|make) )/;
const SEE_WARNING = 'see the warning below';

function clausesOf({ note, grade }: RuleReport, written: string, warnings: readonly string[]): string[] {
  // One warning stands for all the rules that one cause makes unavailable.
  const own = warnings.filter((warning) => grade === 'unavailable' || warning.includes(`${written}: `));
  const clauses = note === '' ? [] : printable(note).split(CLAUSE_END);
  const isWarned = (clause: string): boolean =>
    own.some((warning) => clause.split('; without it, ').every((part) => warning.includes(part)));
  return [...new Set(clauses.map((clause) => (isWarned(clause) ? SEE_WARNING : clause)))];
}

/** `spellings[i]`, if there is one, is how `rules[i]` was written. `shared` lists the numbered notes in order. */
export function ruleRows(
  rules: readonly RuleReport[],
  spellings: readonly (string | undefined)[],
  warnings: readonly string[],
): { rows: RuleRow[]; shared: string[] } {
  const told = rules.map((report, index) => {
    const written = printable(spellings[index] ?? report.rule);
    const title = report.origin ? `${written}  (${printable(report.origin)})` : written;
    return { report, title, clauses: clausesOf(report, written, warnings) };
  });
  const firsts = new Map<string, (typeof told)[number]>();
  for (const one of told) if (!firsts.has(one.title)) firsts.set(one.title, one);
  const distinct = [...firsts.values()];
  const counts = new Map<string, number>();
  for (const clause of distinct.flatMap(({ clauses }) => clauses))
    counts.set(clause, (counts.get(clause) ?? 0) + 1);
  const shared = [...counts].flatMap(([clause, count]) =>
    count > 1 && clause !== SEE_WARNING ? clause : [],
  );

  const rows = distinct.map(({ report: { path, missing, grade }, title, clauses }): RuleRow => {
    const marks = shared.flatMap((clause, index) => (clauses.includes(clause) ? `[${index + 1}]` : []));
    const place = path === null ? [] : [printable(path), ...(missing ? ['(missing)'] : [])];
    const own = clauses.filter((clause) => !shared.includes(clause));
    return { title, grade, details: [[...place, ...marks].join(' '), own.join('; ')].filter(Boolean) };
  });
  return { rows, shared };
}
