/** A system's privileges as plain data. Privilege number n is bit n of every mask. */
export interface Table {
  /** Decides the grammar of a specification, and which tables can meet. */
  readonly family: 'illumos' | 'HP-UX';
  readonly names: readonly string[];
  /** Words that stand for several privileges, largest first. `basic` is always one. */
  readonly compounds: { readonly basic: bigint } & Readonly<Record<string, bigint>>;
  /** Without all of these in Limit, a set-uid-root program does not become root. */
  readonly unsafe: bigint;
  readonly maxId: number;
  readonly maxGroups: number;
}

/** All that reading and printing a set need of a `System`. */
export interface Vocabulary {
  readonly table: Table;
  readonly zoneBits: bigint;
  numberOf(name: string): number;
}

const FIRST_WIDTH = 96;
const WORD = 32;

const bitsByNumber: bigint[] = [];

export function bitOf(number: number): bigint {
  bitsByNumber[number] ??= 1n << BigInt(number);
  return bitsByNumber[number];
}

export function maskOf(names: readonly string[], members: readonly string[]): bigint {
  let mask = 0n;
  for (let index = 0; index < members.length; index++) mask |= bitOf(names.indexOf(members[index] as string));
  return mask;
}

export function namedMask(table: Table): bigint {
  return bitOf(table.names.length) - 1n;
}

/**
 * The bits without a name. They are all on in a set that came from `all`, and stand for the
 * privileges that will be allocated later; so an illumos table always keeps at least one.
 */
export function spareMask(table: Table): bigint {
  if (table.family === 'HP-UX') return 0n;
  const width = Math.max(FIRST_WIDTH, (Math.floor(table.names.length / WORD) + 1) * WORD);
  return bitOf(width) - bitOf(table.names.length);
}

/** The keyword `all`. */
export function fullMask(table: Table): bigint {
  return namedMask(table) | spareMask(table);
}

/** The names of the bits that are on, in number order. */
export function namesIn(table: Table, bits: bigint): string[] {
  const digits = bits.toString(2);
  const names: string[] = [];
  for (let at = digits.lastIndexOf('1'); at >= 0; at = at === 0 ? -1 : digits.lastIndexOf('1', at - 1)) {
    const name = table.names[digits.length - 1 - at];
    if (name !== undefined) names.push(name);
  }
  return names;
}

/** Lower case as the C locale has it: `toLowerCase` alone would turn the Kelvin sign into a k. */
export function foldCase(text: string): string {
  return /[^ -~]/.test(text) ? text : text.toLowerCase();
}

/** A name as the look-ups compare it: without case, and without one `priv_`. */
export function lookupKey(name: string): string {
  const folded = foldCase(name);
  return folded.startsWith('priv_') ? folded.slice('priv_'.length) : folded;
}
