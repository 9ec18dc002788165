import { invalidArgument, PrivError, type Refuse, refuseAt, refuseValue } from '../errors';
import { faithfulTokens, type SetStyle, setTokens } from './format';
import type { PrivilegeName } from './illumos-table';
import { applyPlainItem, numberOfName, readPlainItem, tokensOf } from './items';
import { isCapabilityName } from './linux-names';
import { type System, systemOption } from './system';
import { bitOf, namesIn, spareMask } from './table';
import { translateBits } from './translate';

/**
 * An immutable set of privileges.
 *
 * @example
 * const set = PrivSet.parse('basic,!proc_exec,net_privaddr');
 * set.has('proc_exec'); // false
 * set.format('short'); // 'basic,net_privaddr,!proc_exec'
 */
export class PrivSet<Name extends string = PrivilegeName> implements Iterable<Name> {
  /** The table that gives this set its names. */
  readonly system: System<Name>;
  /** @internal */
  readonly bits: bigint;

  private constructor(system: System<Name>, bits: bigint) {
    this.system = system;
    this.bits = bits;
    Object.freeze(this);
  }

  /** @internal */
  static fromBits<Name extends string>(system: System<Name>, bits: bigint): PrivSet<Name> {
    return new PrivSet(system, bits);
  }

  /** Reads a specification exactly as `priv_str_to_set` does: no blanks are skipped, and no rules taken. */
  static parse<Name extends string = PrivilegeName>(
    text: string,
    options: { system?: System<Name>; separators?: string } = {},
  ): PrivSet<Name> {
    const system = systemOption(options);
    const { separators = ',' } = options;
    if (typeof text !== 'string') throw invalidArgument('a specification', 'a string', text);
    if (typeof separators !== 'string') throw invalidArgument('separators', 'a string', separators);
    let bits = 0n;
    for (const [token, index] of tokensOf(text, separators)) {
      const refuse: Refuse = (problem, mend) => refuseAt(text, index, problem, mend);
      bits = applyPlainItem(bits, readPlainItem(system, token, refuse));
    }
    return new PrivSet(system, bits);
  }

  /** Prints the set as `priv_set_to_str` does. */
  format(style: SetStyle = 'portable', separator = ','): string {
    if (style !== 'portable' && style !== 'literal' && style !== 'short') {
      throw invalidArgument('the style', '"portable", "literal" or "short"', style);
    }
    if (typeof separator !== 'string' || separator === '') {
      throw invalidArgument('the separator', 'at least one character', separator);
    }
    const tokens = setTokens(this.system, this.bits, style);
    if (separator === '\0') return tokens[0] as string;
    return (separator.includes('!') ? tokens.map((token) => token.replace('!', '-')) : tokens).join(
      separator,
    );
  }

  /** A misspelt name throws EINVAL, lest it pass for a privilege that is not held. */
  has(name: Name): boolean {
    const { system, bits } = this;
    const number = system.numberOf(name);
    if (number >= 0) return (bits & bitOf(number)) !== 0n;
    // A table with none of Linux's names still knows the answer: a set holds them if it came from `all`.
    if (system.table.family === 'illumos' && isCapabilityName(name) && !system.names.some(isCapabilityName)) {
      return this.cameFromAll;
    }
    return (bits & bitOf(numberOfName(system, name, refuseValue))) !== 0n;
  }

  union<Other extends string>(other: PrivSet<Other>): PrivSet<Name | Other> {
    return this.#combine(other, (a, b) => a | b);
  }

  intersection(other: PrivSet<string>): PrivSet<Name> {
    return this.#combine(other, (a, b) => a & b);
  }

  difference(other: PrivSet<string>): PrivSet<Name> {
    return this.#combine(other, (a, b) => a & ~b);
  }

  isSubsetOf(other: PrivSet<string>): boolean {
    return this.difference(other).isEmpty;
  }

  equals(other: PrivSet<string>): boolean {
    return this.#combine(other, (a, b) => a ^ b).isEmpty;
  }

  /** The result is of the system that has more names, or else of this set's. */
  #combine<Result extends string>(
    other: PrivSet<string>,
    operate: (a: bigint, b: bigint) => bigint,
  ): PrivSet<Result> {
    if (!(other instanceof PrivSet)) throw invalidArgument('the other set', 'a PrivSet', other);
    if (other.system === this.system)
      return new PrivSet(this.system as System<string> as System<Result>, operate(this.bits, other.bits));
    const systems: System<string>[] = [this.system, other.system];
    if (other.system.names.length > this.system.names.length) systems.reverse();
    const lost: (string | undefined)[] = [];
    for (const system of systems) {
      const a = translateBits(this.bits, this.system.table, system.table);
      const b = translateBits(other.bits, other.system.table, system.table);
      if (!a.lost && !b.lost) return new PrivSet(system as System<Result>, operate(a.bits, b.bits));
      lost.push(a.lost ?? b.lost);
    }
    throw new PrivError('EINVAL', `the sets do not mix: neither system has both ${lost.join(' and ')}`);
  }

  /** How many named privileges the set holds. */
  get size(): number {
    return namesIn(this.system.table, this.bits).length;
  }

  /** @internal Spare bits count. */
  get isEmpty(): boolean {
    return this.bits === 0n;
  }

  /** @internal Only `all` and its kin bring the bits that have no name yet. */
  get cameFromAll(): boolean {
    return (this.bits & spareMask(this.system.table)) !== 0n;
  }

  /** The named members, in number order. */
  [Symbol.iterator](): IterableIterator<Name> {
    return (namesIn(this.system.table, this.bits) as Name[]).values();
  }

  /** A short form that parses back to exactly this set, in any zone. */
  toString(): string {
    return faithfulTokens(this.system.table, this.bits).join(',');
  }

  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `PrivSet(${this})`;
  }
}
