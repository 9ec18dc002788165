// A whole specification: plain items, rules and @ items, parted by commas or line breaks.

import { invalidArgument, shown } from '../errors';
import { setTokens } from '../sets/format';
import type { PrivilegeName } from '../sets/illumos-table';
import { applyPlainItem, type PlainItem, readPlainItem } from '../sets/items';
import { PrivSet, type System, systemOption } from '../sets/priv-set';
import { type AtItem, atAtItem, hasAtItem, readAtItem } from './at-items';
import { checkSpecSize, FEWER_RULES, MAX_RULES, sizeInBytes, TOO_MANY_RULES } from './limits';
import { skipObjectText, UnsetVariable } from './object-text';
import type { Rule } from './rule';
import { atRule, readRule, subjectNamed } from './rule-syntax';
import { type PolicySource, Scanner } from './scanner';
import type { VariableRule } from './variable-rule';
import { takeVariableRule } from './variable-rule';

export interface Spec<Name extends string = PrivilegeName> {
  /** What is held everywhere: `plain`, less what the rules tie to their objects. */
  readonly set: PrivSet<Name>;
  /** The plain items, from left to right. */
  readonly plain: PrivSet<Name>;
  /** The members of `plain` that were asked for by their own name, not through a keyword. */
  readonly named: PrivSet<Name>;
  readonly rules: readonly Rule[];
  readonly variables: readonly VariableRule[];
  /** Once the specification has been opened, only switches are left. */
  readonly items: readonly AtItem[];
  readonly plainItems: readonly PlainItem[];
  /** For a policy: where each privilege, by its bit, was first asked for by name. */
  readonly origins?: ReadonlyMap<bigint, string>;
}

/** The privileges that granting rules, and `@loopback` as one, take away everywhere else. */
export function tiedByRules<Name extends string>(
  rules: readonly Pick<Rule, 'deny' | 'except' | 'privileges'>[],
  system: System<Name>,
  items: readonly AtItem[] = [],
): PrivSet<Name> {
  const names = new Set(
    rules.flatMap(({ deny, except, privileges }) =>
      deny || except || privileges === 'all' ? [] : privileges,
    ),
  );
  if (hasAtItem(items, '@loopback') && system.numberOf('net_access') >= 0) names.add('net_access');
  const { basic } = system;
  return system.setOf([...names].filter((name) => name === 'net_privaddr' || basic.has(name as Name)));
}

function specOfSet<Name extends string>(given: PrivSet<string>, system: System<Name>): Spec<Name> {
  const set = system.adopt(given);
  const [keyword] = setTokens(given.system, given.bits, 'short');
  const named = set.cameFromAll ? system.none : keyword === 'basic' ? set.difference(system.basic) : set;
  return { set, plain: set, named, rules: [], variables: [], items: [], plainItems: [] };
}

function readPlain(scanner: Scanner, system: System<string>): PlainItem {
  const refuse = scanner.refuser();
  const word = scanner.word();
  if (scanner.policy && word.includes('$')) {
    refuse(`a variable in ${shown(word)}`, "variables can stand only in a rule's path or port");
  }
  if (/^[!+-]\s+\{/.test(word)) refuse('a blank between a sign and its rule', 'remove it');
  if (/^[!+-]?env$/i.test(word) && system.numberOf('env') < 0)
    refuse('env is a name for rules, not a privilege', 'write {env}: and a variable, or !{env}:* for none');
  if (/^except(\s|$)/i.test(word) && system.numberOf(word) < 0)
    refuse('except without its rule', 'write it as in except {file_read}:./.env');
  const subject = subjectNamed(system, word.replace(/^[!+-]/, ''));
  if (subject)
    refuse(
      `${subject} is a name for rules, not a privilege`,
      `write {${subject}}: and a path, or !{${subject}}:/* for none`,
    );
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
  const variables: VariableRule[] = [];
  const items: AtItem[] = [];
  const plainItems: PlainItem[] = [];
  const origins = new Map<bigint, string>();
  let bits = 0n;
  let namedBits = 0n;
  const readRuleOrItem = (): void => {
    if (rules.length + variables.length + items.length === MAX_RULES)
      scanner.refuser()(TOO_MANY_RULES, FEWER_RULES);
    const variable = system.numberOf('env') < 0 && takeVariableRule(scanner);
    try {
      if (variable) variables.push(variable);
      else if (atRule(scanner)) rules.push(readRule(scanner, system));
      else items.push(readAtItem(scanner, { plain: plainItems.length, rules: rules.length }));
    } catch (error) {
      if (!(error instanceof UnsetVariable)) throw error;
      skipObjectText(scanner);
    }
  };
  while (scanner.nextItem()) {
    const start = scanner.index;
    if (atRule(scanner) || atAtItem(scanner)) {
      for (
        scanner.list = { member: 0, length: 1 };
        scanner.list.member < scanner.list.length;
        scanner.list.member++
      ) {
        scanner.index = start;
        readRuleOrItem();
      }
    } else {
      const item = readPlain(scanner, system);
      if (options.policy && item.byName && !item.removes && !origins.has(item.bits))
        origins.set(item.bits, scanner.locate(start));
      plainItems.push(options.policy && item.removes ? { ...item, origin: scanner.locate(start) } : item);
      bits = applyPlainItem(bits, item);
      if (item.byName || item.removes) namedBits = applyPlainItem(namedBits, item);
    }
  }
  const plain = PrivSet.fromBits(system, bits);
  return {
    set: plain.difference(tiedByRules(rules, system, items)),
    plain,
    named: PrivSet.fromBits(system, namedBits),
    rules,
    variables,
    items,
    plainItems,
    ...(options.policy && { origins }),
  };
}

/**
 * Reads a specification that may have rules. `set` is what is held everywhere, so it lacks a basic
 * privilege that a rule grants for its object alone. `variables` is there if the text has `{env}` rules, and
 * `items` if it has `@` items, which are left unopened.
 *
 * @example
 * const { set, rules } = parseSpec('basic, {file_write}:/var/log/*');
 * set.has('file_write'); // false
 */
export function parseSpec<Name extends string = PrivilegeName>(
  text: string | PrivSet<string>,
  options: { system?: System<Name> } = {},
): {
  set: PrivSet<Name>;
  rules: readonly Rule[];
  variables?: readonly VariableRule[];
  items?: readonly string[];
} {
  const { set, rules, variables, items } = readSpec(text, { system: systemOption(options) });
  return {
    set,
    rules: rules.map(({ written: _, ...rule }) => rule),
    ...(variables.length > 0 && { variables }),
    ...(items.length > 0 && { items: items.map((item) => item.text) }),
  };
}
