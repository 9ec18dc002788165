// Writes docs/privileges.md from the tables that enforce it. With --check, fails if the page is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import layer from '../dist/process-layer.cjs';

const { BASIC, CAPABILITIES, grantedRows } = layer;
const PAGE = new URL('../docs/privileges.md', import.meta.url);
const CURRENT_KERNEL = { landlockAbi: 7, privateProc: false };

function table(head, rows) {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

const basicRows = Object.entries(BASIC).map(([name, { description, mechanism, verdict }]) => {
  const { grade, note } = verdict(CURRENT_KERNEL);
  return [`\`${name}\``, description, mechanism, grade, note];
});

function grantedRow([name, { description, grade, note, whenAbsent }]) {
  const capabilities = CAPABILITIES.flatMap(({ name: capability, needs }) =>
    needs
      .filter((all) => all.includes(name))
      .map((all) => all.filter((other) => other !== name).map((other) => `\`${other}\``))
      .map((others) => `\`${capability}\`${others.length > 0 ? ` with ${others.join(', ')}` : ''}`),
  );
  const absent = whenAbsent ? `Taking it away is ${whenAbsent.grade}: ${whenAbsent.note}` : '';
  return [`\`${name}\``, description, capabilities.join('; '), grade, `${note} ${absent}`.trim()];
}

const granted = Object.entries(grantedRows()).sort(([a], [b]) => (a < b ? -1 : 1));
const isOwn = ([name]) => name.startsWith('cap_');
const isInert = ([, { grade }]) => grade === 'inert';
const GRANTED_HEAD = ['Privilege', 'Allows', 'Capability', 'Grade', 'Note'];

const text = `# Privileges

<!-- Generated: run "npm run table" after a change to src/kernel/privileges. -->

\`ppriv -lv\` prints the descriptions, and \`ppriv --explain\` the grades on the running kernel. The grades here are for
Linux 6.12 and later; [kernels](kernels.md) has the older ones, and [security](security.md) says what each grade means.

## Basic privileges

Every process starts with these. The grade is for taking one away.

${table(['Privilege', 'Allows', 'Taken away by', 'Grade', 'Note'], basicRows)}

## Root's privileges

The grade is for granting one. A capability is granted only when all of its privileges are held.

${table(GRANTED_HEAD, granted.filter((row) => !isOwn(row) && !isInert(row)).map(grantedRow))}

## Linux's own

illumos has no word for these capabilities, so each is a privilege of its own. One that is newer than this table is
called by its number, as in \`cap_41\`.

${table(GRANTED_HEAD, granted.filter(isOwn).map(grantedRow))}

## Inert privileges

They are tracked in the sets and have no effect.

${table(
  ['Privilege', 'Allows on illumos', 'Why it is inert'],
  granted.filter(isInert).map(([name, { description, note }]) => [`\`${name}\``, description, note]),
)}
`;

if (!process.argv.includes('--check')) writeFileSync(PAGE, text);
else if (readFileSync(PAGE, 'utf8') !== text) {
  console.error('docs/privileges.md is out of date: run "npm run table"');
  process.exitCode = 1;
}
