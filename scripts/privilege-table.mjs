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

Use this page to find the name for something that you want to allow or forbid in a [specification](specifications.md).
\`ppriv -lv\` prints the same descriptions.

The names come from illumos, the open-source Solaris. A [grade](grades.md) says how closely Linux enforces each:
\`exact\`, \`stricter\`, or \`partial\` if something stays open. These grades are for Linux 6.12 and later. For
[an older kernel](kernels.md), ask \`ppriv --explain\`.

## Basic privileges

Every process starts with these, and the grade is for taking one away. Two features of Linux do that: seccomp filters
system calls, and Landlock limits access to files, ports and other processes.

${table(['Privilege', 'Allows', 'Taken away by', 'Grade', 'Note'], basicRows)}

## Root's privileges

Normally only root has these, and the grade is for granting one. Linux divides root's powers into *capabilities*. Where the
table says "with", a process gets that capability only if it has those other privileges too.

${table(GRANTED_HEAD, granted.filter((row) => !isOwn(row) && !isInert(row)).map(grantedRow))}

## Linux's own

illumos has no name for these capabilities, so ppriv makes each one a privilege. For a capability that is newer than this
table, use its number, as in \`cap_41\`.

${table(GRANTED_HEAD, granted.filter(isOwn).map(grantedRow))}

## Inert privileges

These mean nothing on Linux. ppriv accepts them, so that specifications from Solaris still work, but they have no effect.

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
