// Rules on the environment: {env}:PATH, !{env}:*_TOKEN.
import { type Refuse, shown } from '../errors';
import type { Scanner } from './scanner';

/** A rule on the environment, as in `{env}:PATH` or `!{env}:*_TOKEN`. */
export interface VariableRule {
  readonly deny: boolean;
  /** A variable's name, in which each `*` stands for any text. */
  readonly pattern: string;
  /** `file:line:column`, for a rule from a policy file. */
  readonly origin?: string;
  /** @internal The profile that it comes from. */
  readonly profile?: string;
}

const LONGEST_PATTERN = 255;
const START = /([!+-]?)\{[^\S\r\n]*env[^\S\r\n]*\}[^\S\r\n]*:/iy;

export const formatVariableRule = ({ deny, pattern }: VariableRule): string =>
  `${deny ? '!' : ''}{env}:${pattern}`;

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
    bad('a rule lets a variable through, and cannot set it; leave out the = and the value');
  if (/[$%]/.test(pattern.charAt(0)) || pattern.includes('$')) bad('write its name alone, without a $');
  if (/[\s,]/.test(pattern)) bad('give each variable a rule of its own');
  if (/[\\?"'#[\]{}\0]/.test(pattern)) bad('write its name as it is; only * has a meaning here');
  if (pattern.length > LONGEST_PATTERN) bad(`a name has at most ${LONGEST_PATTERN} characters`);
  return pattern;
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
  return {
    deny: sign === '!' || sign === '-',
    pattern: checkVariablePattern(scanner.word(), refuse),
    ...origin,
  };
}
