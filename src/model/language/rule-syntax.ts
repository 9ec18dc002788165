// One rule of a specification: `{privilege,...}:object`, or a denial with `!` before it.

import { type Refuse, shown } from '../errors';
import { nearestWord } from '../nearest';
import type { PrivilegeName } from '../sets/illumos-table';
import { numberOfName } from '../sets/items';
import type { System } from '../sets/priv-set';
import { foldCase } from '../sets/table';
import { readEndpoint } from './endpoint';
import { type ObjectText, readObjectText } from './object-text';
import { isPattern, readPattern } from './path-pattern';
import type { PortObject } from './ports';
import { isPortText, readPort, resemblesPort, takesPorts } from './ports';
import type { PathObject, Rule, RuleSubject } from './rule';
import type { Scanner } from './scanner';

const SUBJECTS: readonly RuleSubject[] = ['unix_socket'];

/** What stands in a rule's braces. */
export type RuleNames = Pick<Rule, 'privileges' | 'subjects'>;

/** A program may have allocated a privilege of the same name, which then keeps it. */
export function subjectNamed(system: System<string>, word: string): RuleSubject | undefined {
  const subject = SUBJECTS.find((name) => name === foldCase(word));
  return subject && system.numberOf(word) < 0 ? subject : undefined;
}

function standsForAll(word: string): boolean {
  return foldCase(word) === 'zone' || foldCase(word) === 'all';
}

export function readRuleNames(system: System<string>, words: readonly string[], refuse: Refuse): RuleNames {
  if (words.length === 1 && words.every(standsForAll)) return { privileges: 'all' };
  const subjects = [...new Set(words.flatMap((word) => subjectNamed(system, word) ?? []))];
  const names = words
    .filter((word) => !subjectNamed(system, word))
    .map((word) => {
      if (standsForAll(word)) refuse(`${foldCase(word)} among other names`, 'give it a rule of its own');
      if (foldCase(word) === 'env' && system.numberOf(word) < 0)
        refuse('env among other names, or without its colon', 'give it a rule of its own, as in {env}:PATH');
      if (/^([!+-]|(basic|none)$)/.test(foldCase(word))) {
        refuse(`${shown(word)} in a rule`, 'a rule names single privileges without a sign, or zone, or all');
      }
      const refuseName: Refuse = (problem, mend) => {
        const subject = nearestWord(word, SUBJECTS);
        return refuse(problem, subject ? `did you mean ${subject}?` : mend);
      };
      return system.names[numberOfName(system, word, refuseName)] as PrivilegeName;
    });
  return { privileges: [...new Set(names)], ...(subjects.length > 0 && { subjects }) };
}

export function checkPathText(path: string, refuse: Refuse): void {
  if (path === '') refuse('an empty path', 'write . for the working folder');
  if (path.includes('\0')) refuse(`a NUL character in the path ${shown(path)}`);
}

function readBraces(scanner: Scanner, system: System<string>): RuleNames {
  const refuse = scanner.refuser();
  const words: string[] = [];
  scanner.take('{');
  do {
    scanner.skipBlanks();
    const refuseWord = scanner.refuser();
    const word = scanner.word('}');
    if (scanner.atLineEnd || word.includes(':'))
      refuse('a { without its }', 'a rule reads {privilege}:object');
    if (word === '') refuseWord('a missing name in braces', 'a rule reads {privilege}:object');
    readRuleNames(system, [word], refuseWord);
    words.push(word);
  } while (scanner.take(','));
  scanner.take('}');
  return readRuleNames(system, words, refuse);
}

/** A policy repeats a few lists of names many times. */
const knownBraces = new WeakMap<Scanner, Map<string, RuleNames>>();
const PLAIN_BRACES = /\{[\w,]+\}/y;

function readBracesOnce(scanner: Scanner, system: System<string>): RuleNames {
  PLAIN_BRACES.lastIndex = scanner.index;
  const text = PLAIN_BRACES.exec(scanner.text)?.[0];
  if (text === undefined) return readBraces(scanner, system);
  const known = knownBraces.get(scanner) ?? new Map<string, RuleNames>();
  const names = known.get(text);
  if (names) scanner.index += text.length;
  else knownBraces.set(scanner, known.set(text, readBraces(scanner, system)));
  // Callers of parseSpec may change the lists that they get.
  const { privileges, subjects } = known.get(text) as RuleNames;
  return {
    privileges: privileges === 'all' ? privileges : privileges.slice(),
    ...(subjects && { subjects: subjects.slice() }),
  };
}

function pathMatch(text: string, starred: boolean, home: boolean): Pick<PathObject, 'path' | 'match'> {
  if (!starred) return { path: text, match: 'exact' };
  if (text === '') return { path: '.', match: 'tree' };
  if (!text.endsWith('/')) return { path: text, match: 'prefix' };
  return { path: text === '/' && !home ? text : text.slice(0, -1), match: 'tree' };
}

function readNetworkObject(scanner: Scanner, deny: boolean, names: readonly string[]): PortObject {
  const refuse = scanner.refuser();
  if (!names.every(takesPorts))
    refuse('one object for privileges that take ports and privileges that take paths', 'write two rules');
  const { text, shape } = readObjectText(scanner, 'anywhere');
  return readEndpoint(text, shape, { deny, privileges: names }, refuse);
}

function patternObject(
  read: ObjectText,
  start: Pick<PathObject, 'optional' | 'home'>,
  refuse: Refuse,
): PathObject {
  checkPathText(read.text, refuse);
  const { folder, glob } = readPattern(read, refuse);
  if (start.home && !folder.startsWith('/'))
    refuse(
      `another user's home folder in ${shown(`~${read.text}`)}`,
      'write the full path, or \\~ for the character',
    );
  const { path } = pathMatch(folder, true, start.home);
  return { kind: 'path', path, match: 'pattern', glob, ...start };
}

function readObject(
  scanner: Scanner,
  { deny, except }: Pick<Rule, 'deny' | 'except'>,
  { privileges, subjects = [] }: RuleNames,
): Rule['object'] {
  scanner.skipBlanks();
  const refuse = scanner.refuser();
  if (scanner.atItemEnd) refuse('a rule without its object', 'add a path or a port after the colon');
  if (privileges !== 'all' && privileges.some(takesPorts))
    return readNetworkObject(scanner, deny, [...privileges, ...subjects]);
  const optional = scanner.take('?');
  scanner.skipBlanks();
  const home = scanner.take('~');
  const read = readObjectText(scanner, deny || except ? 'anywhere' : 'last');
  if (isPattern(read)) return patternObject(read, { optional, home }, refuse);
  const starred = read.starred || read.shape.endsWith('*');
  const [text, shape] =
    starred && !read.starred ? [read.text.slice(0, -1), read.shape.slice(0, -1)] : [read.text, read.shape];
  const bare = shape === text;
  const whole = `${optional ? '?' : ''}${home ? '~' : ''}${text}${starred ? '*' : ''}`;
  if (privileges === 'all' && bare && resemblesPort(whole)) return readPort(whole, refuse);
  if (bare && isPortText(whole)) {
    refuse(
      `the port ${shown(whole)} where a path belongs`,
      'only net_access and net_privaddr take ports; start a path with ./',
    );
  }
  if (home && whole.replace('?', '') !== '~' && !text.startsWith('/')) {
    refuse(`another user's home folder in ${shown(whole)}`, 'write the full path, or \\~ for the character');
  }
  const { path, match } = pathMatch(text, starred, home);
  if (!home || path !== '') checkPathText(path, refuse);
  return { kind: 'path', path, match, home, optional };
}

const EXCEPT = /except[^\S\r\n]*(?=[!+-]?\{)/iy;

/** Where the word `except` ends, if a rule that starts with it comes next. */
function exceptionEnd({ text, index }: Scanner): number {
  EXCEPT.lastIndex = index;
  return EXCEPT.test(text) ? EXCEPT.lastIndex : 0;
}

/** Steps over the word `except`, if it is there. */
function takeExcept(scanner: Scanner): boolean {
  const [end, refuse] = [exceptionEnd(scanner), scanner.refuser()];
  if (end === 0) return false;
  scanner.index = end;
  if (scanner.next !== '{') refuse('a sign after except', 'an exception always grants; leave the sign out');
  if (/^\{\s*env\s*\}/i.test(scanner.text.slice(end, end + 16)))
    refuse('an exception for a variable', 'only paths take one; write {env}:NAME');
  return true;
}

export function atRule(scanner: Scanner): boolean {
  return /^[!+-]?\{/.test(scanner.text.slice(scanner.index, scanner.index + 2)) || exceptionEnd(scanner) > 0;
}

export function readRule(scanner: Scanner, system: System<string>): Rule {
  const start = scanner.index;
  const origin = scanner.policy && { origin: scanner.locate(start) };
  const refuse = scanner.refuser();
  const except = takeExcept(scanner) && { except: true };
  const deny = scanner.take('!') || scanner.take('-');
  if (!deny) scanner.take('+');
  const names = readBracesOnce(scanner, system);
  scanner.skipBlanks();
  if (!scanner.take(':') && !scanner.take('\\:')) {
    scanner.refuser()('a rule without its object', 'add a colon and a path or a port after the }');
  }
  const object = readObject(scanner, { deny, ...except }, names);
  if (except && object.kind === 'port')
    refuse('an exception for a port or a host', 'only paths take one; write a plain grant');
  const heading = deny && scanner.policy && { heading: scanner.heading };
  return {
    deny,
    ...except,
    ...names,
    object,
    ...origin,
    ...heading,
    written: scanner.text.slice(start, scanner.index).trimEnd(),
  };
}
