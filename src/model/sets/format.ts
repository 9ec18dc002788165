// The printed forms of a set, each as a list of tokens. A negation is marked with `!`.
import { fullMask, namedMask, namesIn, spareMask, type Table, type Vocabulary } from './table';

/**
 * - `portable`: relative to `basic`, so that it keeps its meaning when more privileges become basic.
 * - `literal`: every member by name.
 * - `short`: the fewest items.
 */
export type SetStyle = 'portable' | 'literal' | 'short';

function literalForm(table: Table, bits: bigint): string[] {
  const names = namesIn(table, bits).sort();
  return names.length > 0 ? names : ['none'];
}

/** A keyword, then whatever differs from it. */
function relativeForm(table: Table, bits: bigint, keyword: string, base: bigint): string[] {
  const lacking = new Set(namesIn(table, base & ~bits));
  const differences = namesIn(table, bits ^ base).sort();
  return [keyword, ...differences.map((name) => (lacking.has(name) ? `!${name}` : name))];
}

function literalOrBasicForm(table: Table, bits: bigint): string[] {
  const literal = literalForm(table, bits);
  const basic = relativeForm(table, bits, 'basic', table.compounds.basic);
  return basic.length < literal.length ? basic : literal;
}

function shortIllumosForm({ table, zoneBits }: Vocabulary, bits: bigint): string[] {
  let best = literalOrBasicForm(table, bits);
  const all = relativeForm(table, bits, 'all', namedMask(table));
  if (all.length <= best.length) best = all;
  const zone = relativeForm(table, bits, 'zone', zoneBits);
  const liesInZone = (bits & namedMask(table) & ~zoneBits) === 0n;
  return liesInZone && zone.length < best.length ? zone : best;
}

function shortHpuxForm(table: Table, bits: bigint): string[] {
  const tokens: string[] = [];
  let left = bits;
  for (const [name, members] of Object.entries(table.compounds)) {
    if ((members & ~bits) !== 0n || (members & left) === 0n) continue;
    tokens.push(name.toUpperCase());
    left &= ~members;
  }
  return left === 0n && tokens.length > 0 ? tokens : [...tokens, ...literalForm(table, left)];
}

export function setTokens(system: Vocabulary, bits: bigint, style: SetStyle): string[] {
  const { table } = system;
  const isIllumos = table.family === 'illumos';
  if (style === 'literal') return literalForm(table, bits);
  if (style === 'short') return isIllumos ? shortIllumosForm(system, bits) : shortHpuxForm(table, bits);
  if (isIllumos && bits === fullMask(system.table)) return ['all'];
  return relativeForm(table, bits, isIllumos ? 'basic' : 'BASIC', table.compounds.basic);
}

/**
 * The short form for text that is stored. `zone` means something else in another zone, and `all`
 * would add the spare bits, and with them any name that the reader has and the writer lacked.
 */
export function faithfulTokens(table: Table, bits: bigint): string[] {
  if (table.family === 'HP-UX') return shortHpuxForm(table, bits);
  if ((bits & spareMask(table)) !== 0n) return relativeForm(table, bits, 'all', namedMask(table));
  return literalOrBasicForm(table, bits);
}
