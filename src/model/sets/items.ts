// The plain items of a specification: keywords, and names with their signs.
import { type Refuse, shown } from '../errors';
import { nearestWord } from '../nearest';
import { bitOf, foldCase, fullMask, lookupKey, type Table, type Vocabulary } from './table';

export interface PlainItem {
  readonly bits: bigint;
  readonly removes: boolean;
  /** One privilege under its own name, as against a keyword. */
  readonly byName: boolean;
  /** `file:line:column`, for one that a policy file takes away. */
  readonly origin?: string;
}

function keywordsOf(table: Table): string[] {
  return ['none', 'all', ...(table.family === 'illumos' ? ['zone'] : []), ...Object.keys(table.compounds)];
}

export function isKeyword(table: Table, word: string): boolean {
  return keywordsOf(table).includes(word);
}

function adviceOn(system: Vocabulary, word: string): string | undefined {
  const key = lookupKey(word);
  const hasCapabilities = system.table.names.some((name) => name.startsWith('cap_'));
  if (/^[!+-]?\{/.test(word)) return 'a plain set takes no rules; restrict, confine and parseSpec do';
  if (isKeyword(system.table, key)) return `${key} is a keyword: it stands alone, with no sign or prefix`;
  if (/\S\s+\S/.test(word.slice(0, 200))) return 'put a comma between items';
  if (word !== word.trim()) return 'blanks are not skipped here';
  if (key.startsWith('cap_') && !hasCapabilities) {
    return "cap_* names are in a Linux host's table: pass { system: current().system }";
  }
  const nearest = nearestWord(key, [...system.table.names, ...keywordsOf(system.table)]);
  return nearest && `did you mean ${nearest}?`;
}

/** The number of a privilege. `written` is the whole item, where that is more than the name. */
export function numberOfName(system: Vocabulary, name: string, refuse: Refuse, written = name): number {
  const number = system.numberOf(name);
  if (number >= 0) return number;
  const advice = typeof name === 'string' ? adviceOn(system, name) : undefined;
  return refuse(`unknown privilege ${shown(written)}`, advice);
}

function compoundBits({ compounds }: Table, word: string): bigint | undefined {
  return Object.hasOwn(compounds, word) ? compounds[word] : undefined;
}

export function readPlainItem(system: Vocabulary, token: string, refuse: Refuse): PlainItem {
  const isIllumos = system.table.family === 'illumos';
  const word = foldCase(token);
  if (word === 'none') return { bits: -1n, removes: true, byName: false };
  if (word === 'all') return { bits: fullMask(system.table), removes: false, byName: false };
  if (word === 'zone' && isIllumos) return { bits: system.zoneBits, removes: false, byName: false };

  const isSigned = (isIllumos ? /^[!+-]/ : /^!/).test(token);
  const removes = isSigned && !token.startsWith('+');
  const name = isSigned ? token.slice(1) : token;
  // Only HP-UX lets a compound have a sign or a prefix.
  const compound = compoundBits(system.table, isIllumos ? word : lookupKey(name));
  if (compound !== undefined) return { bits: compound, removes, byName: false };
  return { bits: bitOf(numberOfName(system, name, refuse, token)), removes, byName: true };
}

export function applyPlainItem(bits: bigint, item: PlainItem): bigint {
  return item.removes ? bits & ~item.bits : bits | item.bits;
}

/** Splits as strtok does: `separators` is a bag of characters, and runs of them count as one. */
export function* tokensOf(text: string, separators: string): Generator<[token: string, index: number]> {
  const bag = new Set(separators);
  let start = 0;
  let index = 0;
  for (const character of text) {
    if (bag.has(character)) {
      if (index > start) yield [text.slice(start, index), start];
      start = index + character.length;
    }
    index += character.length;
  }
  if (index > start) yield [text.slice(start), start];
}
