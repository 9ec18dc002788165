// The paths that an entry stands for. native/supervisor/matcher.c does the same, and both run test/vectors/decisions.jsonl.
import { isWithin, parentPath } from '../kernel/byte-path';

/**
 * `path` is real and absolute, and holds a byte in each character.
 * - `exact` is that path alone, and `tree` is that path with all beneath it.
 * - `prefix` is every path that starts so.
 * - `glob` is each path below the folder `path` that fits `glob`, with all beneath it. There `*` stands for text within
 *   a name, a name `**` for any number of folders, and a backslash makes the next character an ordinary one.
 */
export type PathPattern =
  | { readonly match: 'exact' | 'tree' | 'prefix'; readonly path: string }
  | { readonly match: 'glob'; readonly path: string; readonly glob: string };

export const EVERYTHING: PathPattern = { match: 'tree', path: '/' };

const ANY_FOLDERS = '**';

/** The texts between the stars of one name. */
function piecesOf(name: string): string[] {
  const pieces = [''];
  for (let at = 0; at < name.length; at++) {
    if (name[at] === '*') pieces.push('');
    else pieces[pieces.length - 1] += name.charAt(name[at] === '\\' ? ++at : at);
  }
  return pieces;
}

/** Each piece is taken at its first place, so no input makes this go back and try again. */
function fitsPieces(name: string, pieces: readonly string[]): boolean {
  const first = pieces[0] as string;
  if (pieces.length === 1) return name === first;
  const last = pieces[pieces.length - 1] as string;
  if (!name.startsWith(first) || !name.endsWith(last)) return false;
  let end = first.length;
  for (let index = 1; index < pieces.length - 1; index++) {
    const start = name.indexOf(pieces[index] as string, end);
    if (start < 0) return false;
    end = start + (pieces[index] as string).length;
  }
  return name.length - last.length >= end;
}

/** Follows a glob down a path, one name at a time. A state is the list of its names that could come next. */
export class Glob {
  readonly start: readonly number[];
  readonly #names: readonly (readonly string[] | typeof ANY_FOLDERS)[];

  constructor(glob: string) {
    this.#names = glob.split('/').map((name) => (name === ANY_FOLDERS ? name : piecesOf(name)));
    this.start = this.#withSkips([0]);
  }

  /** Most globs fail at the first name, which this finds out without making a state. */
  mayStartWith(name: string): boolean {
    const first = this.#names[0] as readonly string[] | typeof ANY_FOLDERS;
    return first === ANY_FOLDERS || fitsPieces(name, first);
  }

  /** It is empty once nothing further down can fit. */
  after(state: readonly number[], name: string): readonly number[] {
    const next: number[] = [];
    for (const index of state) {
      const wanted = this.#names[index];
      if (wanted === ANY_FOLDERS) next.push(index);
      else if (wanted && fitsPieces(name, wanted)) next.push(index + 1);
    }
    return this.#withSkips(next);
  }

  isMatch(state: readonly number[]): boolean {
    return state.includes(this.#names.length);
  }

  /** `**` may stand for no folder at all. */
  #withSkips(state: number[]): number[] {
    for (const index of state)
      if (this.#names[index] === ANY_FOLDERS && !state.includes(index + 1)) state.push(index + 1);
    return state.length > 1 ? [...new Set(state)] : state;
  }
}

const globs = new WeakMap<PathPattern, Glob>();

export function globOf(pattern: PathPattern & { match: 'glob' }): Glob {
  if (!globs.has(pattern)) globs.set(pattern, new Glob(pattern.glob));
  return globs.get(pattern) as Glob;
}

function endOfName(path: string, from: number): number {
  const slash = path.indexOf('/', from);
  return slash < 0 ? path.length : slash;
}

function globMatchLength(pattern: PathPattern & { match: 'glob' }, path: string): number {
  const glob = globOf(pattern);
  let end = pattern.path === '/' ? 0 : pattern.path.length;
  if (!glob.mayStartWith(path.slice(end + 1, endOfName(path, end + 1)))) return 0;
  let [state, length] = [glob.start, 0];
  while (end + 1 < path.length && state.length > 0) {
    const start = end + 1;
    end = endOfName(path, start);
    state = glob.after(state, path.slice(start, end));
    if (glob.isMatch(state)) length = end;
  }
  return length;
}

/**
 * The length of the part of `path` that the pattern names: the path itself, or the deepest folder above it that fits.
 * It is 0 if the pattern does not take in the path.
 */
export function matchLength(pattern: PathPattern, path: string): number {
  switch (pattern.match) {
    case 'exact':
      return path === pattern.path ? path.length : 0;
    case 'tree':
      return isWithin(path, pattern.path) ? pattern.path.length : 0;
    case 'prefix':
      return path.startsWith(pattern.path) ? endOfName(path, pattern.path.length) : 0;
    case 'glob':
      return isWithin(path, pattern.path) ? globMatchLength(pattern, path) : 0;
  }
}

/** Whether the pattern could take in something that lies beneath the folder, now or later. */
export function reachesBeneath(pattern: PathPattern, folder: string): boolean {
  if (isWithin(pattern.match === 'prefix' ? parentPath(pattern.path) : pattern.path, folder)) return true;
  if (pattern.match !== 'glob' || !isWithin(folder, pattern.path)) return false;
  const glob = globOf(pattern);
  const names = folder.slice(pattern.path.length).split('/').filter(Boolean);
  return names.reduce((state, name) => glob.after(state, name), glob.start).length > 0;
}

const MOST_STARS = 255;

/** Of two patterns that name the same path, the one with more ordinary characters, or else fewer stars, is narrower. */
export function narrownessOf(pattern: PathPattern): number {
  const stars = pattern.match === 'prefix' ? 1 : 0;
  if (pattern.match !== 'glob') return (pattern.path.length + 1) * (MOST_STARS + 1) - 1 - stars;
  const names = pattern.glob.split('/');
  const texts = names.flatMap((name) => (name === ANY_FOLDERS ? [] : `/${piecesOf(name).join('')}`));
  const length = (pattern.path === '/' ? 0 : pattern.path.length) + texts.join('').length;
  const globStars = names.reduce((count, name) => count + piecesOf(name).length - 1, 0);
  return (length + 1) * (MOST_STARS + 1) - 1 - Math.min(globStars, MOST_STARS);
}

/** A glob that stands for this text and no other. */
export const literalGlob = (text: string): string => text.replace(/[\\*]/g, '\\$&');
