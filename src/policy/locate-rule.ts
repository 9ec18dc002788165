import { type RuleFinding, showPath } from '../enforce/notes';
import type { FileView } from '../host/file-view';
import { locatePath, type PathLocation } from '../host/locate';
import { childPath, pathNames, pathToBuffer, pathToBytes } from '../kernel/byte-path';
import { PrivError, printable, shown } from '../model/errors';
import { formatRule, type PathObject } from '../model/language/rule';
import { describeSlip } from '../report/slips';
import { findSlip } from './path-slips';

const PROBLEMS: Record<string, string> = {
  EACCES: 'cannot be reached: permission denied',
  ELOOP: 'cannot be reached: too many symbolic links',
  ENAMETOOLONG: 'cannot be reached: the name is too long',
};

/** The 4,096 bytes that Linux takes in a path hold no more. Each name costs a level of recursion later. */
const MOST_NAMES = 2048;

/** What a rule's path names. */
export interface PathTarget {
  readonly finding: RuleFinding;
  readonly object: PathObject;
  /** For a prefix, the folder that holds its matches. */
  readonly location: PathLocation;
  readonly stem: string | undefined;
}

function absolute(finding: RuleFinding, object: PathObject, view: FileView, home?: string): string {
  const path = pathToBytes(object.path);
  if (!object.home && (path === '' || path.startsWith('/'))) return path || '/';
  const base = object.home ? home && pathToBytes(home) : view.workingFolder();
  if (base?.startsWith('/')) return object.home ? base + path : childPath(base, path);
  const cause = object.home ? 'HOME is not set to an absolute path' : 'the working folder has been removed';
  const { rule } = finding;
  const where = printable(`${rule.origin ? `${rule.origin}: ` : ''}${formatRule(rule)}`);
  throw new PrivError(object.home ? 'EINVAL' : 'ENOENT', `${where}: ${cause}; write the path in full`);
}

function checkDepth({ rule }: RuleFinding, path: string): void {
  if (path.length <= 2 * MOST_NAMES || pathNames(path).length <= MOST_NAMES) return;
  const where = printable(rule.origin ? `${rule.origin}: ` : '') + shown(rule.written ?? formatRule(rule));
  throw new PrivError(
    'EINVAL',
    `${where}: the path goes more than 2,048 folders deep, which is longer than Linux allows; name a folder above it`,
  );
}

function slipIn({ rule }: RuleFinding, object: PathObject, path: string, view: FileView): string | undefined {
  const slip = findSlip(rule, object, path, view);
  return slip && describeSlip(slip, 'path');
}

/** U+FFFD, which Node puts for the bytes of an argument, a variable or a name that are not UTF-8. */
const REPLACEMENT = '\xef\xbf\xbd';

/** Whether a name with that character may stand for another: there is no such name, or one that Node reads alike. */
function hasLostBytes(path: string, isPrefix: boolean, view: FileView): boolean {
  const names = path.split('/');
  return names.some((name, index) => {
    if (!name.includes(REPLACEMENT)) return false;
    const fits = (other: string): boolean =>
      isPrefix && index === names.length - 1 ? other.startsWith(name) : other === name;
    const folder = locatePath(view, `${names.slice(0, index).join('/')}/.`).path;
    const alike = (view.names(folder) || []).filter((other) =>
      fits(pathToBytes(pathToBuffer(other).toString())),
    );
    return alike.length === 0 || !alike.every(fits);
  });
}

/** Finds a rule's path. Records it in the finding, with a failure if it must exist and does not. */
export function findPathTarget(
  finding: RuleFinding,
  object: PathObject,
  context: { view: FileView; home: string | undefined },
): PathTarget {
  const path = absolute(finding, object, context.view, context.home);
  checkDepth(finding, path);
  const cut = path.lastIndexOf('/') + 1;
  const stem = object.match === 'prefix' && cut < path.length ? path.slice(cut) : undefined;
  const location = locatePath(context.view, stem === undefined ? path : `${path.slice(0, cut)}.`);
  // Symbolic links can make it deeper.
  checkDepth(finding, location.path);
  const real = location.own?.path ?? location.path;
  finding.path = stem === undefined ? real : childPath(real, stem);

  if (object.match === 'literal' && location.entry?.type === 'folder') {
    const tree = { ...object, match: 'tree', path: object.path.replace(/(?<=[^/])\/+$/, '') } as const;
    finding.rule = { ...finding.rule, object: tree };
  }

  const { error } = location;
  // A denial holds behind a closed folder too, and nothing shows that its path is misspelt.
  if (error !== undefined && !(finding.rule.deny && error === 'EACCES')) {
    const isAbsent = error === 'ENOENT' || error === 'ENOTDIR';
    const problem = isAbsent ? 'does not exist' : (PROBLEMS[error] ?? `cannot be reached: ${error}`);
    const isWritten = isAbsent && object.match !== 'literal';
    const slip = isAbsent ? slipIn(finding, object, path, context.view) : undefined;
    const make = object.match === 'tree' && !finding.rule.deny ? 'make the folder first, or ' : '';
    const mend = isWritten ? `; ${slip ?? `${make}put ? before a path that may be missing`}` : '';
    finding.missing = true;
    if (!object.optional) finding.fail(`${showPath(real)} ${problem}${mend}`);
    else if (slip) finding.warn('exact', `${showPath(real)} ${problem}${mend}`);
  } else if (stem !== undefined && error === undefined) {
    const slip = slipIn(finding, object, path, context.view);
    if (slip) finding.warn('exact', `no name starts with ${showPath(childPath(real, stem))}; ${slip}`);
  }
  if (
    finding.rule.deny &&
    path.includes(REPLACEMENT) &&
    hasLostBytes(path, stem !== undefined, context.view)
  ) {
    finding.fail(
      `${showPath(path)} has lost bytes that are not UTF-8, so it may not name what is meant; write each such byte as U+DC00 plus its value, or deny a folder above it`,
    );
  }
  return { finding, object, location, stem };
}
