import { type Confinement, USE } from '../enforce/assignment';
import { FileView } from '../host/file-view';
import { locatePath } from '../host/locate';
import { childPath, parentPath, pathToBytes, pathToText } from '../kernel/byte-path';
import { printable } from '../model/errors';
import { formatRule } from '../model/language/rule';

const DEFAULT_SEARCH_PATH = '/bin:/usr/bin';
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

function realFile(view: FileView, path: string): string | undefined {
  const absolute = path.startsWith('/') ? path : childPath(view.workingFolder() ?? '/', path);
  const location = locatePath(view, absolute);
  return location.error === undefined && location.entry?.type === 'file' ? location.path : undefined;
}

function findProgram(view: FileView, name: string, searchPath: string): string | undefined {
  if (name.includes('/')) return realFile(view, name);
  for (const folder of searchPath.split(':')) {
    const path = realFile(view, `${folder || '.'}/${name}`);
    if (path !== undefined && view.mayExecute(path)) return path;
  }
  return undefined;
}

function loaderNeeds(view: FileView, loader: string, afterExec: boolean): Need[] {
  const path = realFile(view, loader);
  if (path === undefined) return [];
  const libc = realFile(view, childPath(parentPath(path), 'libc.so.6'));
  const needs = [{ path, library: false, afterExec }];
  return libc === undefined ? needs : [...needs, { path: libc, library: true, afterExec: true }];
}

function needsOf(view: FileView, command: string, searchPath: string, afterExec: boolean, step = 0): Need[] {
  const path = step < MAX_STEPS ? findProgram(view, command, searchPath) : undefined;
  if (path === undefined) return [];
  const needs: Need[] = [{ path, library: false, afterExec }];
  const header = view.programHeader(path);
  if (header?.kind === 'elf' && header.loader) needs.push(...loaderNeeds(view, header.loader, afterExec));
  if (header?.kind !== 'script') return needs;
  needs.push(...needsOf(view, header.interpreter, '', afterExec, step + 1));
  const program = header.argument.split(/[ \t]+/).find((word) => !/^-|=/.test(word));
  if (!header.interpreter.endsWith('/env') || !program) return needs;
  return [...needs, ...needsOf(view, program, searchPath, true, step + 1)];
}

function usesGranted({ paths }: Confinement, file: string): number {
  let uses = 0;
  for (const { path, folder, file: own } of paths) {
    if (path === file) uses |= own;
    else if (folder !== 0 && file.startsWith(childPath(path, ''))) uses |= folder;
  }
  return uses;
}

function ruleFor({ path, library }: Need, lacking: number): string {
  const privileges = [
    ...(lacking & USE.READ ? (['file_read'] as const) : []),
    ...(lacking & USE.EXECUTE ? (['proc_exec'] as const) : []),
  ];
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
  searchPath: string | undefined,
  confinement: Confinement,
  withheld: { read: boolean },
): { hint: string | null; warning: string | null } {
  const governed =
    (withheld.read ? USE.READ : 0) | (confinement.confined.includes('proc_exec') ? USE.EXECUTE : 0);
  if (governed === 0) return { hint: null, warning: null };

  const folders = pathToBytes(searchPath ?? DEFAULT_SEARCH_PATH);
  const [atExec, later] = [new Set<string>(), new Set<string>()];
  for (const need of needsOf(new FileView(), pathToBytes(command), folders, false)) {
    const lacking = governed & (need.library ? USE.READ : ~0) & ~usesGranted(confinement, need.path);
    if (lacking === 0) continue;
    const rule = ruleFor(need, lacking);
    if (!atExec.has(rule)) (need.afterExec ? later : atExec).add(rule);
  }

  const denials = confinement.findings.some(({ rule }) => rule.deny);
  const advise = (verdict: string, rules: Set<string>): string | null => {
    if (rules.size === 0) return null;
    const isGone = withheld.read && !confinement.confined.includes('file_read');
    const keep = isGone ? 'leave it file_read, which is part of "basic", or ' : '';
    const mend = `${keep}add ${[...rules].join(',')}${denials ? ' (a denial wins over any grant)' : ''}`;
    return printable(`${command} ${verdict} under these rules: ${mend}`);
  };
  return { hint: advise('cannot start', atExec), warning: advise('is unlikely to run', later) };
}
