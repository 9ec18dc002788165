/** An errno name. The first three are ppriv's own refusals; the others pass on what the kernel said. */
export type PrivErrorCode = 'EINVAL' | 'EPERM' | 'ENOTSUP' | (`E${string}` & Record<never, never>);

/** The one error that ppriv throws. The call that threw it has changed nothing. */
export class PrivError extends Error {
  readonly code: PrivErrorCode;
  /** After a parse error: the text from the bad item on. */
  declare readonly rest?: string;

  constructor(code: PrivErrorCode, message: string, details: { rest?: string; cause?: unknown } = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    if (details.rest !== undefined) this.rest = details.rest;
  }

  override get name(): string {
    return 'PrivError';
  }
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to be found
const UNSEEN = /[\x00-\x1f\x7f-\x9f\u061c\u200b-\u200f\u2028-\u202e\u2060-\u2069\ufeff\udc80-\udcff]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const LONGEST_QUOTE = 80;

function escaped(character: string): string {
  // A lone surrogate stands for a byte that is not UTF-8.
  const code = character.charCodeAt(0);
  const hex = (code >> 8 === 0xdc ? code & 0xff : code).toString(16);
  return (
    SHORT_ESCAPES[character] ?? (hex.length > 2 ? `\\u${hex.padStart(4, '0')}` : `\\x${hex.padStart(2, '0')}`)
  );
}

/** Makes control and direction characters visible, so that a user's text cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(UNSEEN, escaped);
}

/** Shows any value in a message: safely, briefly, and without running code of its own. */
export function shown(value: unknown): string {
  if (typeof value === 'string') {
    return `"${printable(value.slice(0, LONGEST_QUOTE))}${value.length > LONGEST_QUOTE ? '...' : ''}"`;
  }
  if (typeof value === 'number' || typeof value === 'boolean' || value == null) return String(value);
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'an object';
  return `a ${typeof value}`;
}

export function invalidArgument(what: string, expected: string, value: unknown): PrivError {
  return new PrivError('EINVAL', `${what} must be ${expected}, not ${shown(value)}`);
}

/** Refuses what is not a bag of named values, as options and data from JavaScript callers may be. */
export function checkRecord(what: string, value: unknown): void {
  if (typeof value !== 'object' || value === null || Symbol.iterator in value) {
    throw invalidArgument(what, 'a plain object', value);
  }
}

/** Ends a parse. The caller knows where the item stands, and adds that between `problem` and `mend`. */
export type Refuse = (problem: string, mend?: string) => never;

/** A `Refuse` for a fault at `index` of a text, in the item that starts at `itemStart`. */
export function refuseAt(
  text: string,
  index: number,
  problem: string,
  mend?: string,
  itemStart = index,
): never {
  const message = `${problem} at position ${index + 1}${mend ? `: ${mend}` : ''}`;
  throw new PrivError('EINVAL', message, { rest: text.slice(itemStart) });
}

/** A `Refuse` for a value that stands alone. */
export function refuseValue(problem: string, mend?: string): never {
  throw new PrivError('EINVAL', mend ? `${problem}: ${mend}` : problem);
}
