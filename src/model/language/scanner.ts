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

// Runs of characters that need no look of their own. A profile has thousands, and they are read by cold code.
const BLANKS = /[^\S\n\r]*/y;
const SEPARATORS = /[\s,]*/y;
const REST_OF_LINE = /[^\n\r]*/y;
const PLAIN_TEXT = /[^\n\r,#}]*/y;
const NOT_A_COLUMN = /[\n\r\udc00-\udfff]/g;

export class Scanner {
  index = 0;
  /** An item with `${NAME[@]}` is read once for each member of that list. */
  list = { member: 0, length: 1 };
  #itemStart = 0;
  #headingStart: number | undefined;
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

  #skip(run: RegExp): void {
    run.lastIndex = this.index;
    if (run.test(this.text)) this.index = run.lastIndex;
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
    const next = this.text[this.index];
    return next === undefined || isLineBreak(next) || (next === '#' && this.#atComment);
  }

  get atItemEnd(): boolean {
    return this.text[this.index] === ',' || this.atLineEnd;
  }

  skipBlanks(): void {
    const code = this.text.charCodeAt(this.index);
    if (code <= 0x20 || code > 0x7e) this.#skip(BLANKS);
  }

  /** Moves to the start of the next item; false if there is none. */
  nextItem(): boolean {
    for (this.#skip(SEPARATORS); this.#atComment; this.#skip(SEPARATORS)) {
      if (this.index === 0 || isLineBreak(this.text[this.index - 1])) this.#headingStart = this.index + 1;
      this.#skip(REST_OF_LINE);
    }
    this.#itemStart = this.index;
    return this.next !== undefined;
  }

  /** The text of the last comment that had a line to itself. */
  get heading(): string | undefined {
    if (this.#headingStart === undefined) return undefined;
    REST_OF_LINE.lastIndex = this.#headingStart;
    return REST_OF_LINE.exec(this.text)?.[0].trim();
  }

  /** The text up to the end of the item, or up to `stop`, without the blanks around it. */
  word(stop?: '}'): string {
    const start = this.index;
    for (this.#skip(PLAIN_TEXT); !this.atItemEnd && this.next !== stop; this.#skip(PLAIN_TEXT)) this.index++;
    return this.text.slice(start, this.index).trim();
  }

  /** `file:line:column`. It counts on from the last place asked for, so that a whole parse stays linear. */
  locate(target: number): string {
    let { index, line, column } =
      target >= this.#located.index ? this.#located : { index: 0, line: 1, column: 1 };
    const passed = this.text.slice(index, target);
    let from = 0;
    for (NOT_A_COLUMN.lastIndex = 0; NOT_A_COLUMN.test(passed); from = NOT_A_COLUMN.lastIndex) {
      const isBreak = isLineBreak(passed[NOT_A_COLUMN.lastIndex - 1]);
      line += Number(isBreak);
      column = isBreak ? 1 : column + NOT_A_COLUMN.lastIndex - 1 - from;
    }
    column += target - index - from;
    index = target;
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
