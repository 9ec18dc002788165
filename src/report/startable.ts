// Finds the rules that a command lacks in order to start.

import { landlockPolicy } from '../enforce/landlock/granted';
import type { Plan } from '../enforce/plan';
import { findProgram, realFile, searchPathOf } from '../host/find-program';
import type { Host } from '../host/host';
import { readProgramHeader } from '../host/program-header';
import { childPath, parentPath, pathToBytes, pathToText } from '../kernel/byte-path';
import { printable } from '../model/errors';
import { formatRule } from '../model/language/rule';
import { decide } from '../policy/decide';
import type { FileAccess } from '../policy/policy';
import { FILE_ACCESSES } from '../policy/policy';

/** More interpreters in a row than the kernel follows. */
const MAX_STEPS = 8;

/** A file that a command needs in order to start. */
interface Need {
  readonly path: string;
  /** A library is only read, and its neighbours are needed too. */
  readonly library: boolean;
  /** It is opened once the first exec has succeeded. */
  readonly afterExec: boolean;
}

function loaderNeeds(host: Host, loader: string, afterExec: boolean): Need[] {
  const path = realFile(host, loader);
  if (path === undefined) return [];
  const libc = realFile(host, childPath(parentPath(path), 'libc.so.6'));
  const needs = [{ path, library: false, afterExec }];
  return libc === undefined ? needs : [...needs, { path: libc, library: true, afterExec: true }];
}

function needsOf(host: Host, command: string, searchPath: string, afterExec: boolean, step = 0): Need[] {
  const path = step < MAX_STEPS ? findProgram(host, command, searchPath) : undefined;
  if (path === undefined) return [];
  const needs: Need[] = [{ path, library: false, afterExec }];
  const header = readProgramHeader(host, path);
  if (header?.kind === 'elf' && header.loader) needs.push(...loaderNeeds(host, header.loader, afterExec));
  if (header?.kind !== 'script') return needs;
  needs.push(...needsOf(host, header.interpreter, '', afterExec, step + 1));
  const program = header.argument.split(/[ \t]+/).find((word) => !/^-|=/.test(word));
  if (!header.interpreter.endsWith('/env') || !program) return needs;
  return [...needs, ...needsOf(host, program, searchPath, true, step + 1)];
}

function ruleFor({ path, library }: Need, privileges: readonly FileAccess[]): string {
  const [match, text] = library ? (['tree', parentPath(path)] as const) : (['exact', path] as const);
  const object = { kind: 'path', path: pathToText(text), match, home: false, optional: false } as const;
  return formatRule({ deny: false, privileges, object });
}

/**
 * The rules that a command lacks in order to start. `hint` explains an exec that fails with EACCES;
 * `warning` is about what would fail after the exec, where we can no longer speak.
 */
export function whyCannotStart(
  command: string,
  { request: { assignment }, drop }: Plan,
  host: Host,
): { hint: string | null; warning: string | null } {
  const isGone = drop.sealed.includes('file_read');
  const governed = FILE_ACCESSES.filter(
    (access) => access !== 'file_write' && drop.confined.includes(access),
  );
  if (!isGone && governed.length === 0) return { hint: null, warning: null };

  const granted = landlockPolicy(assignment);
  const folders = searchPathOf(host);
  const [atExec, later] = [new Set<string>(), new Set<string>()];
  for (const need of needsOf(host, pathToBytes(command), folders, false)) {
    const refused = governed.filter((access) => !decide(granted, access, need.path).allowed);
    const lacking = [...(isGone ? ['file_read' as const] : []), ...refused].filter(
      (access) => access === 'file_read' || !need.library,
    );
    if (lacking.length === 0) continue;
    const rule = ruleFor(need, lacking);
    if (!atExec.has(rule)) (need.afterExec ? later : atExec).add(rule);
  }

  const denials = assignment.policy.rules.some(({ rule }) => rule.deny);
  const advise = (verdict: string, rules: Set<string>): string | null => {
    if (rules.size === 0) return null;
    const keep = isGone ? 'leave it file_read, which is part of "basic", or ' : '';
    const mend = `${keep}add ${[...rules].join(',')}${denials ? ' (a denial wins over any grant)' : ''}`;
    return printable(`${command} ${verdict} under these rules: ${mend}`);
  };
  return { hint: advise('cannot start', atExec), warning: advise('is unlikely to run', later) };
}
