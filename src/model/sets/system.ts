import { checkRecord, invalidArgument, PrivError, refuseValue, shown } from '../errors';
import { ILLUMOS_TABLE, type PrivilegeName } from './illumos-table';
import { isKeyword, numberOfName } from './items';
import { PrivSet } from './priv-set';
import { bitOf, lookupKey, namedMask, spareMask, type Table } from './table';
import { translateBits } from './translate';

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
    return new System(table, namedMask(table) | spareMask(table));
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
    return PrivSet.fromBits(this, namedMask(this.table) | spareMask(this.table));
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
