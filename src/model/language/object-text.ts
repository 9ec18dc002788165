// The text after a rule's colon: its quoting, its variables and its final star.
import { shown } from '../errors';
import type { Scanner } from './scanner';

export interface ObjectText {
  /** Unquoted and expanded, without the final star. */
  readonly text: string;
  readonly starred: boolean;
  /** False if a backslash or a variable gave more than digits: such text can only be a path. */
  readonly bare: boolean;
}

const VARIABLE = /\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})/y;
/** Characters with no meaning of their own, which can be taken a run at a time. */
const ORDINARY = /[^\s\\,*#$]+/y;
/** No path that Linux accepts is longer, and without a bound a short policy could expand to gigabytes. */
const LONGEST_EXPANSION = 4096;

function matchAt(scanner: Scanner, pattern: RegExp): RegExpExecArray | null {
  pattern.lastIndex = scanner.index;
  const match = pattern.exec(scanner.text);
  if (match) scanner.index = pattern.lastIndex;
  return match;
}

function readVariable(scanner: Scanner, room: number): string {
  const refuse = scanner.refuser();
  const match =
    matchAt(scanner, VARIABLE) ??
    refuse('a $ that starts no variable', 'write $NAME, or \\$ for the character');
  const name = (match[1] ?? match[2]) as string;
  const value = scanner.policy?.variables[name];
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
  if (!scanner.atItemEnd) refuse('a * inside a path', 'it can only come last; write \\* for the character');
}

export function readObjectText(scanner: Scanner): ObjectText {
  let text = '';
  let bare = true;
  while (!scanner.atItemEnd) {
    const start = scanner.index;
    scanner.skipBlanks();
    if (scanner.atItemEnd) break;
    text += scanner.text.slice(start, scanner.index);
    const character = scanner.next;
    if (character === '*') {
      readFinalStar(scanner);
      return { text, starred: true, bare };
    }
    if (character === '\\') {
      text += readQuoted(scanner);
      bare = false;
    } else if (character === '$' && scanner.policy) {
      const value = readVariable(scanner, LONGEST_EXPANSION - text.length);
      text += value;
      bare &&= /^\d+$/.test(value);
    } else {
      text += matchAt(scanner, ORDINARY)?.[0] ?? scanner.text[scanner.index++];
    }
  }
  return { text, starred: false, bare };
}
