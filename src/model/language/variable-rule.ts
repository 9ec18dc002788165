// Rules on the environment: {env}:PATH, !{env}:*_TOKEN.
import { type Refuse, shown } from '../errors';
import { skipObjectText } from './object-text';
import type { Scanner } from './scanner';

/** A rule on the environment, as in `{env}:PATH` or `!{env}:*_TOKEN`. */
export interface VariableRule {
  readonly deny: boolean;
  /** A variable's name, in which each `*` stands for any text. */
  readonly pattern: string;
  /** For `{env}:NAME=VALUE`, which sets the variable and hides no other: the value as it was written. */
  readonly value?: string;
  /** @internal That value with its variables filled in. The folder of `@tmp` belongs between each two pieces. */
  readonly pieces?: readonly string[];
  /** `file:line:column`, for a rule from a policy file. */
  readonly origin?: string;
  /** @internal The profile that it comes from. */
  readonly profile?: string;
}

const LONGEST_PATTERN = 255;
const SETTING = /([^\s,=]*)=/y;
const START = /([!+-]?)\{[^\S\r\n]*env[^\S\r\n]*\}[^\S\r\n]*:/iy;

/** @internal A value may be a secret, so only a profile's is repeated. */
export function formatVariableRule({ deny, pattern, value, profile }: VariableRule): string {
  return `${deny ? '!' : ''}{env}:${pattern}${value === undefined ? '' : `=${profile ? value : '...'}`}`;
}

/** The value of a rule that sets a variable to just this text. */
export const literalValue = (text: string): string => text.replace(/[\\$]/g, '\\$&');

/** A test for the names that a pattern stands for. */
export function variableMatcher(pattern: string): (name: string) => boolean {
  const [first = '', ...inner] = pattern.split('*');
  const last = inner.pop();
  if (last === undefined) return (name) => name === pattern;
  return (name) => {
    if (!name.startsWith(first) || !name.endsWith(last)) return false;
    let end = first.length;
    for (const piece of inner) {
      const start = name.indexOf(piece, end);
      if (start < 0) return false;
      end = start + piece.length;
    }
    return end <= name.length - last.length;
  };
}

export function checkVariablePattern(pattern: string, refuse: Refuse): string {
  // What follows an = may be a secret, so it is not repeated.
  const [name = ''] = pattern.split('=', 1);
  const bad = (mend: string): never => refuse(`bad variable ${shown(name)}`, mend);
  if (pattern === '') refuse('a rule without its variable', 'add a name after the colon, as in {env}:PATH');
  if (name !== pattern)
    bad('only a grant in a specification can set a variable; leave out the = and the value');
  if (/[$%]/.test(pattern.charAt(0)) || pattern.includes('$')) bad('write its name alone, without a $');
  if (/[\s,]/.test(pattern)) bad('give each variable a rule of its own');
  if (/[\\?"'#[\]{}\0]/.test(pattern)) bad('write its name as it is; only * has a meaning here');
  if (pattern.length > LONGEST_PATTERN) bad(`a name has at most ${LONGEST_PATTERN} characters`);
  return pattern;
}

export function checkSettableName(name: string, refuse: Refuse): string {
  if (name.includes('*'))
    refuse(`bad variable ${shown(name)}`, 'only one whole name can be set; leave out the *');
  return checkVariablePattern(name, refuse);
}

/** With its backslashes and variables, which src/profiles/variables.ts fills in. */
function readValue(scanner: Scanner, refuse: Refuse): string {
  const start = scanner.index;
  skipObjectText(scanner);
  const written = scanner.text.slice(start, scanner.index);
  const plain = written.replace(/\\./gs, '__');
  if (plain.endsWith('\\')) refuse('a backslash at the end', 'write two for the character');
  if (written.includes('\0')) refuse('a NUL character in a value');
  if (/\$(?![A-Za-z_]|\{\??[A-Za-z_]\w*\})/.test(plain))
    refuse('a $ that starts no variable', 'write $NAME, or put a backslash before the character');
  return written.slice(0, plain.trimEnd().length);
}

/** Reads the next item if it is such a rule. */
export function takeVariableRule(scanner: Scanner): VariableRule | undefined {
  START.lastIndex = scanner.index;
  const sign = START.exec(scanner.text)?.[1];
  if (sign === undefined) return undefined;
  const origin = scanner.policy && { origin: scanner.locate(scanner.index) };
  scanner.index = START.lastIndex;
  scanner.skipBlanks();
  const refuse = scanner.refuser();
  const deny = sign === '!' || sign === '-';
  SETTING.lastIndex = scanner.index;
  const name = deny ? undefined : SETTING.exec(scanner.text)?.[1];
  if (name === undefined) return { deny, pattern: checkVariablePattern(scanner.word(), refuse), ...origin };
  scanner.index = SETTING.lastIndex;
  return { deny, pattern: checkSettableName(name, refuse), value: readValue(scanner, refuse), ...origin };
}
