// Items that are well formed, and that others beside them leave without effect. Pure.
import type { PrivilegeName } from '../sets/illumos-table';
import type { PlainItem } from '../sets/items';
import { PrivSet, type System } from '../sets/priv-set';
import { hasAtItem } from './at-items';
import type { Rule } from './rule';
import { type Slip, slipInVariable } from './slips';
import { type Spec, tiedByRules } from './spec';
import { type VariableRule, variableMatcher } from './variable-rule';

export type IdleItem =
  /** A privilege is named, and grants confine it all the same. Without a `profile` they are the user's. */
  | { readonly code: 'confined'; readonly name: string; readonly origin?: string; readonly profile?: string }
  /** A privilege for raw or ICMP sockets is named, and rules on the network close those. */
  | { readonly code: 'socket-type'; readonly name: string; readonly origin?: string }
  /** A privilege is taken away by name, and a keyword gives it back. */
  | { readonly code: 'given-back'; readonly name: string; readonly origin?: string }
  /** A privilege is named beside a keyword, and another option has a keyword without it. */
  | { readonly code: 'left-out'; readonly name: string }
  | { readonly code: 'variable-denied'; readonly rule: VariableRule; readonly denial: VariableRule }
  | { readonly code: 'variable-slip'; readonly rule: VariableRule; readonly slip: Slip };

const isEverywhere = ({ object }: Rule): boolean =>
  object.kind === 'path' && object.path === '/' && object.match === 'tree' && !object.home;

const SOCKET_TYPES: readonly PrivilegeName[] = ['net_icmpaccess', 'net_rawaccess'];

const confinesNetwork = ({ deny, privileges, object }: Rule): boolean =>
  object.kind === 'port' && (privileges === 'all' ? deny : privileges.includes('net_access'));

/** `named` is what the user's text asks for by name. */
export function confinedNames(
  named: PrivSet,
  { rules, items, origins }: Pick<Spec, 'rules' | 'items' | 'origins'>,
): IdleItem[] {
  if (named.isEmpty) return [];
  const { system } = named;
  const originOf = (name: PrivilegeName): string | undefined => origins?.get(system.setOf([name]).bits);
  const hasNetworkRules = hasAtItem(items, '@loopback') || rules.some(confinesNetwork);
  const closed = SOCKET_TYPES.filter((name) => hasNetworkRules && named.has(name)).map(
    (name): IdleItem => ({ code: 'socket-type', name, origin: originOf(name) }),
  );
  const confined = [...named.intersection(tiedByRules(rules, system, items))].flatMap((name): IdleItem[] => {
    const grants = rules.filter(
      ({ deny, privileges }) => !deny && privileges !== 'all' && privileges.includes(name),
    );
    if (grants.some(isEverywhere)) return [];
    const byLoopback = name === 'net_access' && hasAtItem(items, '@loopback');
    const causes = [...grants, ...items.filter(({ text }) => byLoopback && text === '@loopback')];
    const profile = causes.find((cause) => cause.profile !== undefined)?.profile;
    return [{ code: 'confined', name, origin: originOf(name), profile }];
  });
  return [...confined, ...closed];
}

/** `items` are in the order in which they count. */
export function givenBack(items: readonly PlainItem[], system: System): IdleItem[] {
  const removals = new Map<bigint, PlainItem>();
  let restored = 0n;
  for (const item of items) {
    if (item.byName && item.removes) removals.set(item.bits, item);
    else if (item.byName) removals.delete(item.bits);
    restored = item.removes ? restored & ~item.bits : restored | item.bits;
  }
  return [...removals.values()]
    .filter(({ bits }) => bits & restored)
    .map(({ bits, origin }) => ({
      code: 'given-back',
      name: PrivSet.fromBits(system, bits).format('literal'),
      origin,
    }));
}

/** `namesSet` gives the variables that are set. It is asked only about a rule that looks wrong, or has small letters. */
export function idleVariableRules(
  rules: readonly VariableRule[],
  namesSet: () => readonly string[],
): IdleItem[] {
  const denials = rules.filter(({ deny }) => deny);
  const exact = new Map(denials.map((denial) => [denial.pattern, denial]));
  const starred = [...exact.values()]
    .filter(({ pattern }) => pattern.includes('*'))
    .map((denial) => ({ denial, matches: variableMatcher(denial.pattern) }));
  // A star in `name` fits only a star, so a denial that matches a grant's pattern matches all that it stands for.
  const denialOf = (name: string): VariableRule | undefined =>
    exact.get(name) ?? starred.find(({ matches }) => matches(name))?.denial;
  let names: readonly string[] | undefined;
  const setLike = (pattern: string): string[] => {
    names ??= namesSet();
    return names.filter(variableMatcher(pattern));
  };
  const otherCase = ({ deny, pattern }: VariableRule): Slip | undefined => {
    const capitals = pattern.toUpperCase();
    const text = deny && capitals !== pattern ? setLike(capitals).find((name) => !denialOf(name)) : undefined;
    return text === undefined ? undefined : { code: 'other-spelling', text };
  };
  return rules.flatMap((rule): IdleItem[] => {
    if (rule.profile !== undefined) return [];
    const slip = slipInVariable(rule.pattern) ?? otherCase(rule);
    if (slip && setLike(rule.pattern).length === 0) return [{ code: 'variable-slip', rule, slip }];
    const denial = rule.deny ? undefined : denialOf(rule.pattern);
    return denial ? [{ code: 'variable-denied', rule, denial }] : [];
  });
}
