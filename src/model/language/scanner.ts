// A cursor over a specification or a policy. It knows where items end, and where errors stand.
import { PrivError, printable, type Refuse, refuseAt } from '../errors';

/** What makes a text a policy: comments and variables count, and errors name the file. */
export interface PolicySource {
  readonly file: string;
  readonly variables: Readonly<Record<string, string | undefined>>;
}

function isBlank(character: string | undefined): boolean {
  if (character === undefined || (character > ' ' && character <= '~')) return false;
  return character === ' ' || /\s/.test(character);
}

function isLineBreak(character: string | undefined): boolean {
  return character === '\n' || character === '\r';
}

export class Scanner {
  index = 0;
  #itemStart = 0;
  #located = { index: 0, line: 1, column: 1 };

  constructor(
    readonly text: string,
    readonly policy?: PolicySource,
  ) {}

  get next(): string | undefined {
    return this.text[this.index];
  }

  /** Steps over `expected` if the text goes on with it. */
  take(expected: string): boolean {
    const found = this.text.startsWith(expected, this.index);
    if (found) this.index += expected.length;
    return found;
  }

  get #atComment(): boolean {
    if (!this.policy || this.next !== '#') return false;
    return this.index === 0 || (isBlank(this.text[this.index - 1]) && !this.#isQuoted(this.index - 1));
  }

  #isQuoted(index: number): boolean {
    let start = index;
    while (this.text[start - 1] === '\\') start--;
    return (index - start) % 2 === 1;
  }

  get atLineEnd(): boolean {
    return this.next === undefined || isLineBreak(this.next) || this.#atComment;
  }

  get atItemEnd(): boolean {
    return this.next === ',' || this.atLineEnd;
  }

  skipBlanks(): void {
    while (isBlank(this.next) && !isLineBreak(this.next)) this.index++;
  }

  /** Moves to the start of the next item; false if there is none. */
  nextItem(): boolean {
    while (this.next !== undefined) {
      if (this.#atComment) while (this.next !== undefined && !isLineBreak(this.next)) this.index++;
      else if (this.next === ',' || isBlank(this.next)) this.index++;
      else break;
    }
    this.#itemStart = this.index;
    return this.next !== undefined;
  }

  /** The text up to the end of the item, or up to `stop`, without the blanks around it. */
  word(stop?: string): string {
    const start = this.index;
    while (!this.atItemEnd && this.next !== stop) this.index++;
    return this.text.slice(start, this.index).trim();
  }

  /** `file:line:column`. It counts on from the last place asked for, so that a whole parse stays linear. */
  locate(target: number): string {
    let { index, line, column } =
      target >= this.#located.index ? this.#located : { index: 0, line: 1, column: 1 };
    for (; index < target; index++) {
      const character = this.text.charAt(index);
      if (isLineBreak(character)) {
        line++;
        column = 1;
      } else if (character < '\udc00' || character > '\udfff') column++;
    }
    this.#located = { index, line, column };
    return `${this.policy?.file}:${line}:${column}`;
  }

  /** Reports a fault at `index`, within the current item. */
  refuser(index: number = this.index): Refuse {
    return (problem, mend) => {
      if (!this.policy) return refuseAt(this.text, index, problem, mend, this.#itemStart);
      const message = `${printable(this.locate(index))}: ${problem}${mend ? `: ${mend}` : ''}`;
      throw new PrivError('EINVAL', message, { rest: this.text.slice(this.#itemStart) });
    };
  }
}
