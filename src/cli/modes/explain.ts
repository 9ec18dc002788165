// ppriv --explain

import type { Plan } from '../../enforce/plan';
import { printable } from '../../model/errors';
import { execStep } from '../../planner/launcher';
import type { OverviewRow } from '../../report/overview';
import { overviewOf } from '../../report/overview';
import type { PrivilegeReport } from '../../report/privilege-grades';
import type { Report } from '../../report/report';
import { reportOn } from '../../report/report';
import type { CommandLine } from '../arguments';
import { callersHost } from '../launcher-channel';
import { asJson, print, wrap } from '../output';
import { planCommand } from '../plan-command';
import { type RuleRow, ruleRows } from './explain-rules';

const COLUMNS = 80;
const MOST_LISTED = 24;
const GRADE_WIDTH = 'unavailable'.length;

function indented(lead: string, text: string, width = lead.length): string[] {
  return wrap(text, COLUMNS - width).map((line, index) =>
    ((index ? '' : lead).padEnd(width) + line).trimEnd(),
  );
}

/** Privileges without a row of their own share a paragraph, so that root's hundred privileges fit on a screen. */
function privilegeLines(
  privileges: readonly PrivilegeReport[],
  hasRow: (privilege: PrivilegeReport) => boolean,
  nameWidth: number,
): string[] {
  const rest = privileges.filter((privilege) => !hasRow(privilege)).map(({ name }) => name);
  const shown = privileges.filter(hasRow);
  const rows = shown.flatMap(({ name, grade, note }) => {
    const first = shown.find((other) => other.note === note)?.name;
    const text = note === '' || first === name ? note : `As for ${first}.`;
    return indented(`  ${name.padEnd(nameWidth)}  ${grade.padEnd(GRADE_WIDTH)}  `, text);
  });
  if (rest.length === 0) return rows;
  const list = rest.length > MOST_LISTED ? `${rest.length} others, which --json lists` : rest.join(', ');
  return [...rows, ...indented('  ', `${rows.length > 0 ? 'and ' : ''}${list}`)];
}

function ruleLines({ title, grade, details }: RuleRow): string[] {
  const lead = `    ${grade.padEnd(GRADE_WIDTH)}  `;
  const lines = (details.length > 0 ? details : ['']).flatMap((part, index) =>
    indented(index ? '' : lead, part, lead.length),
  );
  return [...indented('  ', title), ...lines];
}

function ruleSection({ rules, warnings }: Report, { request }: Plan): string[] {
  const spellings = request.assignment.policy.rules.map(({ rule }) => rule.written);
  const { rows, shared } = ruleRows(rules, spellings, warnings);
  const notes = shared.flatMap((note, index) => indented(`  [${index + 1}] `, note));
  return [...rows.flatMap(ruleLines), ...notes];
}

function tableOf(report: Report, plan: Plan): string[] {
  const had = plan.request.before.credential.permitted;
  const { ruled } = plan.outcome.ledger;
  const { basic } = had.system;
  const isSkipped = ({ grade }: PrivilegeReport): boolean => grade === 'unavailable';
  const taken = report.privileges.filter(
    (one) => !one.held && !isSkipped(one) && (had.has(one.name) || basic.has(one.name)),
  );
  const held = report.privileges.filter((one) => one.held && !isSkipped(one));
  const isFew = taken.length <= basic.size;
  const takenRow = ({ name, grade }: PrivilegeReport): boolean =>
    isFew || basic.has(name) || ruled.has(name) || grade === 'partial';
  const heldRow = ({ name, grade, note }: PrivilegeReport): boolean =>
    !basic.has(name) && (held.length <= 2 * basic.size || (grade !== 'inert' && note !== ''));
  const rows = [...report.privileges.filter(isSkipped), ...taken.filter(takenRow), ...held.filter(heldRow)];
  const width = Math.max(0, ...rows.map(({ name }) => name.length));
  const bullets = (lines: readonly string[]): string[] =>
    lines.flatMap((line) => indented('  - ', printable(line)));
  const takenLines = privilegeLines(
    taken.toSorted((a, b) => Number(basic.has(b.name)) - Number(basic.has(a.name))),
    takenRow,
    width,
  );
  const sections: [string, string[]][] = [
    ['Taken away', takenLines.length > 0 ? takenLines : ['  nothing']],
    ['Cannot be taken away here', privilegeLines(report.privileges.filter(isSkipped), () => true, width)],
    ['Rules', ruleSection(report, plan)],
    ['Held', privilegeLines(held, heldRow, width)],
    ['Notes', bullets(report.notes)],
    ['Warnings', bullets(report.warnings)],
  ];
  return sections.flatMap(([title, lines]) => (lines.length > 0 ? ['', title, ...lines] : [])).slice(1);
}

function overviewLines([title, texts]: OverviewRow): string[] {
  return texts.flatMap((text, index) => indented(index ? '' : title, text, 'Variables  '.length));
}

export function explainLaunch(line: CommandLine): void {
  const host = callersHost();
  const plan = planCommand(line, host);
  const base = reportOn(plan);
  const [command] = line.operands;
  const [exec, late] = command === undefined ? [] : execStep(plan, command, 0, host);
  const hints = exec?.op === 'exec' && exec.hint ? [exec.hint] : [];
  const report = { ...base, warnings: [...base.warnings, ...hints, ...(late ?? [])] };
  if (line.json) print([asJson(report)]);
  else if (line.run && !line.run.verbose) print(overviewOf(plan, report, host).flatMap(overviewLines));
  else print(tableOf(report, plan));
}
