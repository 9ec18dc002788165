// PrivSet and System are made of each other, so they share a file.
import {
  checkRecord,
  invalidArgument,
  PrivError,
  type Refuse,
  refuseAt,
  refuseValue,
  shown,
} from '../errors';
import { faithfulTokens, type SetStyle, setTokens } from './format';
import { ILLUMOS_TABLE, type PrivilegeName } from './illumos-table';
import { applyPlainItem, isKeyword, numberOfName, readPlainItem, tokensOf } from './items';
import { isCapabilityName } from './linux-names';
import { bitOf, fullMask, lookupKey, namesIn, spareMask, type Table } from './table';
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

/**
 * A table of privileges, with its keywords and its limits on ids and groups. Immutable.
 *
 * @example
 * const system = illumos.allocate('app_admin').withZone('basic,app_admin');
 * PrivSet.parse('zone', { system }).has('app_admin'); // true
 */
export class System<Name extends string = PrivilegeName> {
  /** @internal */
  readonly table: Table;
  /** @internal */
  readonly zoneBits: bigint;

  private constructor(table: Table, zoneBits: bigint) {
    this.table = table;
    this.zoneBits = zoneBits;
    Object.freeze(this);
  }

  /** @internal */
  static of<Name extends string>(table: Table): System<Name> {
    return new System(table, fullMask(table));
  }

  /** The same table, in which the keyword `zone` stands for `spec`. */
  withZone(spec: string | PrivSet<string>): System<Name> {
    return new System(this.table, this.read(spec).bits);
  }

  /** This table with one more privilege, numbered last. Sets that came from `all` hold it already. */
  allocate<const New extends string>(name: New, options: { basic?: boolean } = {}): System<Name | New> {
    checkRecord('the options', options);
    const { basic = false } = options;
    if (typeof basic !== 'boolean') throw invalidArgument('basic', 'true or false', basic);
    if (typeof name !== 'string' || !/^(?!priv_)\w{1,32}$/.test(lookupKey(name))) {
      throw invalidArgument("a privilege's name", '1 to 32 ASCII letters, digits or underscores', name);
    }
    const key = lookupKey(name);
    if (this.numberOf(key) >= 0 || isKeyword(this.table, key)) {
      throw new PrivError('EINVAL', `cannot allocate ${shown(name)}: the name is taken`);
    }
    const { family, names, compounds } = this.table;
    return this.#grown({
      ...this.table,
      names: [...names, family === 'HP-UX' ? key.toUpperCase() : key],
      compounds: { ...compounds, basic: compounds.basic | (basic ? bitOf(names.length) : 0n) },
    });
  }

  /** @internal Appends privileges that are not basic, without checking their names. */
  extend(more: { names?: readonly string[]; maxId?: number; maxGroups?: number }): System<Name> {
    const { names = [], maxId = this.maxId, maxGroups = this.maxGroups } = more;
    return this.#grown({ ...this.table, names: [...this.table.names, ...names], maxId, maxGroups });
  }

  #grown<Wider extends string>(table: Table): System<Wider> {
    if (this.zoneBits === this.all.bits) return System.of(table);
    return new System(table, translateBits(this.zoneBits, this.table, table).bits);
  }

  /** @internal */
  get names(): readonly Name[] {
    return this.table.names as readonly Name[];
  }

  /** @internal */
  get maxId(): number {
    return this.table.maxId;
  }

  /** @internal */
  get maxGroups(): number {
    return this.table.maxGroups;
  }

  /** @internal */
  get basic(): PrivSet<Name> {
    return PrivSet.fromBits(this, this.table.compounds.basic);
  }

  /** @internal */
  get unsafe(): PrivSet<Name> {
    return PrivSet.fromBits(this, this.table.unsafe);
  }

  /** @internal */
  get all(): PrivSet<Name> {
    return PrivSet.fromBits(this, fullMask(this.table));
  }

  /** @internal */
  get none(): PrivSet<Name> {
    return PrivSet.fromBits(this, 0n);
  }

  /** @internal */
  get zone(): PrivSet<Name> {
    return PrivSet.fromBits(this, this.zoneBits);
  }

  /** @internal -1 for an unknown name. Case and one `priv_` do not count. */
  numberOf(name: string): number {
    if (typeof name !== 'string') return -1;
    const { names, family } = this.table;
    const exact = names.indexOf(name);
    if (exact >= 0) return exact;
    return names.indexOf(
      family === 'HP-UX' ? lookupKey(name).replace(/[a-z]+/g, (run) => run.toUpperCase()) : lookupKey(name),
    );
  }

  /** @internal */
  setOf(names: Iterable<string>): PrivSet<Name> {
    let bits = 0n;
    for (const name of names) bits |= bitOf(numberOfName(this, name, refuseValue));
    return PrivSet.fromBits(this, bits);
  }

  /** @internal The same set in this system; EINVAL if it says something that this table cannot. */
  adopt(set: PrivSet<string>): PrivSet<Name> {
    const { bits, lost } = translateBits(set.bits, set.system.table, this.table);
    if (lost) throw new PrivError('EINVAL', `the set is from another system: this one has no ${lost}`);
    return PrivSet.fromBits(this, bits);
  }

  /** @internal What a parameter called `spec` stands for, where it takes no rules. */
  read(spec: string | PrivSet<string>): PrivSet<Name> {
    if (typeof spec === 'string') return PrivSet.parse(spec, { system: this });
    if (spec instanceof PrivSet) return this.adopt(spec);
    throw invalidArgument('a specification', 'a string or a PrivSet', spec);
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `System(${this.table.family}, ${this.table.names.length} privileges)`;
  }
}

/** The 85 privileges of illumos, in the global zone. */
export const illumos: System = System.of(ILLUMOS_TABLE);

/** The `system` among a caller's options. */
export function systemOption<Name extends string>(options: { system?: System<Name> }): System<Name> {
  checkRecord('the options', options);
  const { system = illumos as System<string> as System<Name> } = options;
  if (!(system instanceof System)) throw invalidArgument('system', 'a System, such as illumos', system);
  return system;
}
