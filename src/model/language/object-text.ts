// The text after a rule's colon: its quoting, its variables and its final star.
import { shown } from '../errors';
import type { Scanner } from './scanner';

export interface ObjectText {
  /** Unquoted and expanded, without the final star. */
  readonly text: string;
  readonly starred: boolean;
  /** `text` with a NUL for each character that a backslash gave, or a variable that is not a number. */
  readonly shape: string;
}

/** The item has an `${?NAME}` that is not set, and is left out. */
export class UnsetVariable {}

const VARIABLE = /\$(?:([A-Za-z_]\w*)|\{(\??)([A-Za-z_]\w*)(\[@\])?\})/y;
/** Characters with no meaning of their own, which can be taken a run at a time. */
const ORDINARY = /[^\s\\,*#$]+/y;
/** Characters that neither quote nor can end an item. */
const UNQUOTED = /[^\n\r\\,#]+/y;
/** No path that Linux accepts is longer, and without a bound a short policy could expand to gigabytes. */
const LONGEST_EXPANSION = 4096;

function matchAt(scanner: Scanner, pattern: RegExp): RegExpExecArray | null {
  pattern.lastIndex = scanner.index;
  const match = pattern.exec(scanner.text);
  if (match) scanner.index = pattern.lastIndex;
  return match;
}

/** A list is parted by colons, as PATH is. */
function memberOf(list: string, scanner: Scanner): string {
  const members = list.split(':').filter(Boolean);
  scanner.list.length = members.length;
  return members[scanner.list.member] ?? '';
}

/** `undefined` for an `${?NAME}` that is not set. */
function readVariable(scanner: Scanner, room: number): string | undefined {
  const refuse = scanner.refuser();
  const match =
    matchAt(scanner, VARIABLE) ??
    refuse('a $ that starts no variable', 'write $NAME, or \\$ for the character');
  const name = (match[1] ?? match[3]) as string;
  const whole = scanner.policy?.variables[name];
  const value = match[4] && whole ? memberOf(whole, scanner) : whole;
  if (match[2] && (typeof value !== 'string' || value === '')) return undefined;
  if (typeof value !== 'string') return refuse(`the variable ${shown(name)} is not set`);
  if (value === '') refuse(`the variable ${shown(name)} is empty`);
  if (value.length > room) refuse(`the variable ${shown(name)} makes the path longer than Linux allows`);
  return value;
}

function readQuoted(scanner: Scanner): string {
  const refuse = scanner.refuser();
  scanner.index++;
  return scanner.text[scanner.index++] ?? refuse('a backslash at the end', 'write \\\\ for the character');
}

function readFinalStar(scanner: Scanner): void {
  const refuse = scanner.refuser();
  scanner.index++;
  scanner.skipBlanks();
  if (!scanner.atItemEnd)
    refuse(
      'a * inside a path',
      'a pattern can stand only in a denial or an exception; in a grant a * can only come last, and \\* is the character',
    );
}

/** With `stars` at `anywhere`, they stay in the text. */
export function readObjectText(scanner: Scanner, stars: 'last' | 'anywhere'): ObjectText {
  let text = '';
  let shape = '';
  const add = (piece: string, isSyntax: boolean): void => {
    text += piece;
    shape += isSyntax ? piece : '\0'.repeat(piece.length);
  };
  while (!scanner.atItemEnd) {
    const start = scanner.index;
    scanner.skipBlanks();
    if (scanner.atItemEnd) break;
    add(scanner.text.slice(start, scanner.index), true);
    const character = scanner.next;
    if (character === '*' && stars === 'last') {
      readFinalStar(scanner);
      return { text, starred: true, shape };
    }
    if (character === '\\') {
      add(readQuoted(scanner), false);
    } else if (character === '$' && scanner.policy) {
      const value = readVariable(scanner, LONGEST_EXPANSION - text.length);
      if (value === undefined) throw new UnsetVariable();
      add(value, /^\d+$/.test(value));
    } else {
      add(matchAt(scanner, ORDINARY)?.[0] ?? scanner.text.charAt(scanner.index++), true);
    }
  }
  return { text, starred: false, shape };
}

/** Steps over what is left of an item. */
export function skipObjectText(scanner: Scanner): void {
  while (!scanner.atItemEnd) if (!matchAt(scanner, UNQUOTED)) scanner.index += scanner.next === '\\' ? 2 : 1;
}
