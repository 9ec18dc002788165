// A whole specification: plain items and rules, parted by commas or line breaks.
import { invalidArgument, refuseValue, shown } from '../errors';
import { setTokens } from '../sets/format';
import type { PrivilegeName } from '../sets/illumos-table';
import { applyPlainItem, type PlainItem, readPlainItem } from '../sets/items';
import { PrivSet, type System, systemOption } from '../sets/priv-set';
import { checkSpecSize, FEWER_RULES, MAX_RULES, sizeInBytes, TOO_MANY_RULES } from './limits';
import type { Rule } from './rule';
import { type RuleOptions, ruleListsOf, rulesFromOptions } from './rule-options';
import { atRule, readRule } from './rule-syntax';
import { type PolicySource, Scanner } from './scanner';

export interface Spec<Name extends string = PrivilegeName> {
  /** What is held everywhere: `plain`, less what the rules tie to their objects. */
  readonly set: PrivSet<Name>;
  /** The plain items, from left to right. */
  readonly plain: PrivSet<Name>;
  /** The members of `plain` that were asked for by their own name, not through a keyword. */
  readonly named: PrivSet<Name>;
  readonly rules: readonly Rule[];
  /** For a policy: where each privilege, by its bit, was first asked for by name. */
  readonly origins?: ReadonlyMap<bigint, string>;
}

/** The privileges that granting rules take away everywhere else. */
export function tiedByRules<Name extends string>(
  rules: readonly Pick<Rule, 'deny' | 'privileges'>[],
  system: System<Name>,
): PrivSet<Name> {
  const names = new Set(
    rules.flatMap(({ deny, privileges }) => (deny || privileges === 'all' ? [] : privileges)),
  );
  const { basic } = system;
  return system.setOf([...names].filter((name) => name === 'net_privaddr' || basic.has(name as Name)));
}

function specOfSet<Name extends string>(given: PrivSet<string>, system: System<Name>): Spec<Name> {
  const set = system.adopt(given);
  const [keyword] = setTokens(given.system, given.bits, 'short');
  const named = set.cameFromAll ? system.none : keyword === 'basic' ? set.difference(system.basic) : set;
  return { set, plain: set, named, rules: [] };
}

function readPlain(scanner: Scanner, system: System<string>): PlainItem {
  const refuse = scanner.refuser();
  const word = scanner.word();
  if (scanner.policy && word.includes('$')) {
    refuse(`a variable in ${shown(word)}`, "variables can stand only in a rule's path or port");
  }
  if (/^[!+-]\s+\{/.test(word)) refuse('a blank between a sign and its rule', 'remove it');
  return readPlainItem(system, word, refuse);
}

export function readSpec<Name extends string = PrivilegeName>(
  spec: string | PrivSet<string>,
  options: { system?: System<Name>; policy?: PolicySource } = {},
): Spec<Name> {
  const system = systemOption(options);
  if (spec instanceof PrivSet) return specOfSet(spec, system);
  if (typeof spec !== 'string') throw invalidArgument('a specification', 'a string or a PrivSet', spec);
  if (!options.policy) checkSpecSize('the specification', sizeInBytes(spec));

  const scanner = new Scanner(spec, options.policy);
  const rules: Rule[] = [];
  const origins = new Map<bigint, string>();
  let bits = 0n;
  let namedBits = 0n;
  while (scanner.nextItem()) {
    if (atRule(scanner)) {
      if (rules.length === MAX_RULES) scanner.refuser()(TOO_MANY_RULES, FEWER_RULES);
      rules.push(readRule(scanner, system));
    } else {
      const start = scanner.index;
      const item = readPlain(scanner, system);
      if (options.policy && item.byName && !item.removes && !origins.has(item.bits))
        origins.set(item.bits, scanner.locate(start));
      bits = applyPlainItem(bits, item);
      if (item.byName || item.removes) namedBits = applyPlainItem(namedBits, item);
    }
  }
  const plain = PrivSet.fromBits(system, bits);
  return {
    set: plain.difference(tiedByRules(rules, system)),
    plain,
    named: PrivSet.fromBits(system, namedBits),
    rules,
    ...(options.policy && { origins }),
  };
}

/** Adds `allow` and `deny`. A privilege in `allow` is tied to its list even if that is empty. */
export function withRuleOptions(spec: Spec, options: RuleOptions): Spec {
  const { system } = spec.set;
  const rules = [...spec.rules, ...rulesFromOptions(options, system)];
  if (rules.length > MAX_RULES) refuseValue(TOO_MANY_RULES, FEWER_RULES);
  return { ...spec, set: spec.set.difference(tiedByRules(ruleListsOf(options, system), system)), rules };
}

/**
 * Reads a specification that may have rules. `set` is what is held everywhere, so it lacks a basic
 * privilege that a rule grants for its object alone.
 *
 * @example
 * const { set, rules } = parseSpec('basic, {file_write}:/var/log/*');
 * set.has('file_write'); // false
 */
export function parseSpec<Name extends string = PrivilegeName>(
  text: string | PrivSet<string>,
  options: { system?: System<Name> } = {},
): { set: PrivSet<Name>; rules: readonly Rule[] } {
  const { set, rules } = readSpec(text, { system: systemOption(options) });
  return { set, rules };
}
