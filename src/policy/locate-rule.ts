// Finds the real path that a rule names, and notes what is wrong with it.
import { isAbsent, namesIn, workingFolder } from '../host/files';
import type { Host } from '../host/host';
import { locatePath, type PathLocation } from '../host/locate';
import { childPath, pathNames, pathToBuffer, pathToBytes } from '../kernel/byte-path';
import type { PathObject, Rule } from '../model/language/rule';
import { findSlip } from './path-slips';
import type { ResolvedRule } from './policy';

/** The 4,096 bytes that Linux takes in a path hold no more. Each name costs a level of recursion later. */
const MOST_NAMES = 2048;
/** U+FFFD, which Node puts for the bytes of an argument, a variable or a name that are not UTF-8. */
const REPLACEMENT = '\xef\xbf\xbd';

export interface LocatedRule extends ResolvedRule {
  readonly rule: Rule & { readonly object: PathObject };
  readonly path: string;
  readonly location: PathLocation;
}

export const isLocated = (resolved: ResolvedRule): resolved is LocatedRule => resolved.location !== undefined;

const isTooDeep = (path: string): boolean =>
  path.length > 2 * MOST_NAMES && pathNames(path).length > MOST_NAMES;

function absolutePath(object: PathObject, host: Host, home: string | undefined): string | undefined {
  const path = pathToBytes(object.path);
  if (!object.home && (path === '' || path.startsWith('/'))) return path || '/';
  const base = object.home ? home && pathToBytes(home) : workingFolder(host);
  if (!base?.startsWith('/')) return undefined;
  return object.home ? base + path : childPath(base, path);
}

/** Whether a name with U+FFFD may stand for another: there is no such name, or there is one that Node reads alike. */
function hasLostBytes(path: string, isPrefix: boolean, host: Host): boolean {
  const names = path.split('/');
  return names.some((name, index) => {
    if (!name.includes(REPLACEMENT)) return false;
    const fits = (other: string): boolean =>
      isPrefix && index === names.length - 1 ? other.startsWith(name) : other === name;
    const folder = locatePath(host, `${names.slice(0, index).join('/')}/.`).path;
    const alike = (namesIn(host, folder) ?? []).filter((other) =>
      fits(pathToBytes(pathToBuffer(other).toString())),
    );
    return alike.length === 0 || !alike.every(fits);
  });
}

/** A path from the `allow` and `deny` options stands for a whole tree if it is a folder. */
function withTree(rule: Rule, object: PathObject, { entry }: PathLocation): Rule {
  if (object.match !== 'literal' || entry?.type !== 'folder') return rule;
  return { ...rule, object: { ...object, match: 'tree', path: object.path.replace(/(?<=[^/])\/+$/, '') } };
}

/** A rule that cannot be resolved at all comes back with a note, and without a location. */
export function locateRule(resolved: ResolvedRule, host: Host, home: string | undefined): ResolvedRule {
  const { rule, notes } = resolved;
  const { object } = rule;
  if (object.kind !== 'path') return resolved;
  const written = absolutePath(object, host, home);
  if (written === undefined || isTooDeep(written)) {
    notes.push({ code: written ? 'too-deep' : object.home ? 'no-home' : 'no-working-folder' });
    return resolved;
  }
  const nameAt = written.lastIndexOf('/') + 1;
  const stem = object.match === 'prefix' && nameAt < written.length ? written.slice(nameAt) : undefined;
  const location = locatePath(host, stem === undefined ? written : `${written.slice(0, nameAt)}.`);
  // Symbolic links can make it deeper.
  if (isTooDeep(location.path)) {
    notes.push({ code: 'too-deep' });
    return resolved;
  }
  const real = location.own?.path ?? location.path;
  const path = stem === undefined ? real : childPath(real, stem);

  const { error } = location;
  // A denial holds behind a closed folder too, and nothing shows that its path is misspelt.
  const isExcused = (rule.deny && error === 'EACCES') || (object.match === 'pattern' && isAbsent(error));
  const missing = error !== undefined && !isExcused;
  const mayBeSlip = missing ? isAbsent(error) : stem !== undefined && error === undefined;
  const slip = mayBeSlip ? findSlip(rule, object, written, host) : undefined;
  if (missing && (slip || !object.optional)) notes.push({ code: 'unreachable', path: real, error, slip });
  else if (slip) notes.push({ code: 'prefix-slip', path, slip });
  if (rule.deny && written.includes(REPLACEMENT) && hasLostBytes(written, stem !== undefined, host))
    notes.push({ code: 'lost-bytes', path: written });
  const glob = object.glob && ({ match: 'glob', path, glob: pathToBytes(object.glob) } as const);
  const pattern = glob || (stem === undefined ? undefined : ({ match: 'prefix', path } as const));
  return { ...resolved, rule: withTree(rule, object, location), path, missing, location, stem, pattern };
}
