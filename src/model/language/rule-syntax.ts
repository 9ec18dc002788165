// One rule of a specification: `{privilege,...}:object`, or a denial with `!` before it.
import { type Refuse, shown } from '../errors';
import type { PrivilegeName } from '../sets/illumos-table';
import { numberOfName } from '../sets/items';
import type { System } from '../sets/priv-set';
import { foldCase } from '../sets/table';
import { readObjectText } from './object-text';
import { isPortText, readPort, resemblesPort, takesPorts } from './ports';
import type { PathObject, Rule } from './rule';
import type { Scanner } from './scanner';

function standsForAll(word: string): boolean {
  return foldCase(word) === 'zone' || foldCase(word) === 'all';
}

export function readPrivileges(
  system: System<string>,
  words: readonly string[],
  refuse: Refuse,
): Rule['privileges'] {
  if (words.length === 1 && words.every(standsForAll)) return 'all';
  const names = words.map((word) => {
    if (standsForAll(word)) refuse(`${foldCase(word)} among other names`, 'give it a rule of its own');
    if (/^([!+-]|(basic|none)$)/.test(foldCase(word))) {
      refuse(`${shown(word)} in a rule`, 'a rule names single privileges without a sign, or zone, or all');
    }
    return system.names[numberOfName(system, word, refuse)] as PrivilegeName;
  });
  return [...new Set(names)];
}

export function checkPathText(path: string, refuse: Refuse): void {
  if (path === '') refuse('an empty path', 'write . for the working folder');
  if (path.includes('\0')) refuse(`a NUL character in the path ${shown(path)}`);
}

function readBraces(scanner: Scanner, system: System<string>): Rule['privileges'] {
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
    readPrivileges(system, [word], refuseWord);
    words.push(word);
  } while (scanner.take(','));
  scanner.take('}');
  return readPrivileges(system, words, refuse);
}

function pathMatch(text: string, starred: boolean, home: boolean): Pick<PathObject, 'path' | 'match'> {
  if (!starred) return { path: text, match: 'exact' };
  if (text === '') return { path: '.', match: 'tree' };
  if (!text.endsWith('/')) return { path: text, match: 'prefix' };
  return { path: text === '/' && !home ? text : text.slice(0, -1), match: 'tree' };
}

function readObject(scanner: Scanner, privileges: Rule['privileges']): Rule['object'] {
  scanner.skipBlanks();
  const refuse = scanner.refuser();
  const optional = scanner.take('?');
  scanner.skipBlanks();
  const home = scanner.take('~');
  const { text, starred, bare } = readObjectText(scanner);
  const whole = `${optional ? '?' : ''}${home ? '~' : ''}${text}${starred ? '*' : ''}`;
  if (whole === '') refuse('a rule without its object', 'add a path or a port after the colon');

  if (privileges === 'all' ? bare && resemblesPort(whole) : privileges.some(takesPorts)) {
    if (privileges !== 'all' && !privileges.every(takesPorts)) {
      refuse('one object for privileges that take ports and privileges that take paths', 'write two rules');
    }
    if (!bare && resemblesPort(whole))
      refuse(`bad port ${shown(whole)}`, 'a variable may give only its number, and nothing is quoted');
    return readPort(whole, refuse);
  }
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

export function atRule(scanner: Scanner): boolean {
  return /^[!+-]?\{/.test(scanner.text.slice(scanner.index, scanner.index + 2));
}

export function readRule(scanner: Scanner, system: System<string>): Rule {
  const origin = scanner.policy && { origin: scanner.locate(scanner.index) };
  const deny = scanner.take('!') || scanner.take('-');
  if (!deny) scanner.take('+');
  const privileges = readBraces(scanner, system);
  scanner.skipBlanks();
  if (!scanner.take(':') && !scanner.take('\\:')) {
    scanner.refuser()('a rule without its object', 'add a colon and a path or a port after the }');
  }
  return { deny, privileges, object: readObject(scanner, privileges), ...origin };
}
