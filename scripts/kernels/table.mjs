// The table in docs/kernels.md: a row for each privilege and kind of rule, a column for each kernel.
import { readFileSync, writeFileSync } from 'node:fs';

const PAGE = new URL('../../docs/kernels.md', import.meta.url);
const TABLE = /(?<=<!-- grades: .* -->\n\n)(\|.*\n)+/;

const cellsOf = (line) =>
  line
    .split('|')
    .slice(1, -1)
    .map((cell) => cell.trim().replaceAll('`', ''));
const lineOf = (cells) => `| ${cells.join(' | ')} |\n`;

/** The page's grades, as `{ kernel: { row: grade } }`. */
export function readTable() {
  const [[, ...kernels], , ...rows] = TABLE.exec(readFileSync(PAGE, 'utf8'))[0]
    .trim()
    .split('\n')
    .map(cellsOf);
  const column = (index) => Object.fromEntries(rows.map(([name, ...grades]) => [name, grades[index]]));
  return Object.fromEntries(kernels.map((kernel, index) => [kernel, column(index)]));
}

export function writeTable(table) {
  const columns = Object.values(table);
  const names = [...new Set(columns.flatMap(Object.keys))];
  const lines = [
    lineOf(['Privilege or rule', ...Object.keys(table)]),
    `${'|---'.repeat(columns.length + 1)}|\n`,
    ...names.map((name) => lineOf([`\`${name}\``, ...columns.map((column) => column[name] ?? '?')])),
  ];
  writeFileSync(
    PAGE,
    readFileSync(PAGE, 'utf8').replace(TABLE, () => lines.join('')),
  );
}

/** One line for each grade in which a run differs from its column. */
export function disagreements(column = {}, grades) {
  return Object.keys({ ...column, ...grades })
    .filter((name) => column[name] !== grades[name])
    .map((name) => `${name}: the run says ${grades[name]}, docs/kernels.md says ${column[name]}`);
}
