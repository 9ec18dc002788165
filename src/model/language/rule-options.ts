// The `allow` and `deny` options: rules without syntax.

import { checkRecord, invalidArgument, type Refuse, refuseValue } from '../errors';
import type { PrivilegeName } from '../sets/illumos-table';
import type { System } from '../sets/priv-set';
import { readEndpoint } from './endpoint';
import { checkSpecSize, FEWER_RULES, MAX_RULES, sizeInBytes, TOO_MANY_RULES } from './limits';
import { isPortText, readPort, takesPorts } from './ports';
import type { Rule, RuleSubject } from './rule';
import { checkPathText, type RuleNames, readRuleNames } from './rule-syntax';
import type { Spec } from './spec';
import { tiedByRules } from './spec';
import type { VariableRule } from './variable-rule';
import { checkVariablePattern } from './variable-rule';

/** For each privilege, its paths, ports or hosts: `{ file_write: ['./out'], net_access: ['db.example:5432/tcp'] }`. */
export type RuleLists = {
  readonly [Name in PrivilegeName | RuleSubject | 'env' | 'zone' | 'all']?: readonly string[];
};

export interface RuleOptions {
  /** Each privilege named here holds only for what is listed. Paths are literal; a folder means its tree. */
  readonly allow?: RuleLists | undefined;
  /** What is listed here is denied, whatever else is allowed. */
  readonly deny?: RuleLists | undefined;
}

interface RuleList {
  readonly deny: boolean;
  readonly names: RuleNames;
  readonly entries: readonly string[];
  /** As in `allow.file_write`. */
  readonly label: string;
}

function refuseIn(label: string): Refuse {
  return (problem, mend) => refuseValue(`${problem} in ${label}`, mend);
}

export function ruleListsOf(options: RuleOptions, system: System<string>): RuleList[] {
  return (['allow', 'deny'] as const).flatMap((option) => {
    const lists = options[option];
    if (lists === undefined) return [];
    checkRecord(option, lists);
    return Object.entries(lists)
      .filter(([name]) => name !== 'env')
      .map(([name, entries]) => {
        const names = readRuleNames(system, [name], refuseIn(option));
        const label = `${option}.${name}`;
        if (!Array.isArray(entries)) throw invalidArgument(label, 'a list of paths or ports', entries);
        return { deny: option === 'deny', names, entries, label };
      });
  });
}

function objectOf({ deny, names: { privileges }, label }: RuleList, entry: string): Rule['object'] {
  const refuse = refuseIn(label);
  if (privileges === 'all' && isPortText(entry)) return readPort(entry, refuse);
  if (privileges !== 'all' && privileges.some(takesPorts))
    return readEndpoint(entry, entry, { deny, privileges }, refuse);
  checkPathText(entry, refuse);
  return { kind: 'path', path: entry, match: 'literal', home: false, optional: false };
}

/** An empty list gives no rule, yet `allow` with one must take its privilege away: see `withRuleOptions`. */
export function rulesFromOptions(options: RuleOptions, system: System<string>): Rule[] {
  const rules: Rule[] = [];
  let bytes = 0;
  for (const list of ruleListsOf(options, system)) {
    if (rules.length + list.entries.length > MAX_RULES)
      refuseValue(`${TOO_MANY_RULES} in allow and deny`, FEWER_RULES);
    for (const entry of list.entries) {
      if (typeof entry !== 'string') {
        throw invalidArgument(`each of ${list.label}`, "a string, such as './out' or '443/tcp'", entry);
      }
      bytes += sizeInBytes(entry);
      checkSpecSize('the text of allow and deny', bytes);
      rules.push({ deny: list.deny, ...list.names, object: objectOf(list, entry) });
    }
  }
  return rules;
}

function variablesFromOptions(options: RuleOptions): VariableRule[] {
  return (['allow', 'deny'] as const).flatMap((option) => {
    const entries = options[option]?.env;
    if (entries === undefined) return [];
    const label = `${option}.env`;
    if (!Array.isArray(entries)) throw invalidArgument(label, 'a list of variables', entries);
    if (entries.length > MAX_RULES) refuseValue(`${TOO_MANY_RULES} in allow and deny`, FEWER_RULES);
    return Array.from(entries, (entry: unknown) => {
      if (typeof entry !== 'string')
        throw invalidArgument(`each of ${label}`, "a string, such as 'PATH' or 'LC_*'", entry);
      return { deny: option === 'deny', pattern: checkVariablePattern(entry, refuseIn(label)) };
    });
  });
}

/** `unix_socket` is in no set, so only a rule can take it away. */
const NO_SOCKETS: Rule = {
  deny: true,
  privileges: [],
  subjects: ['unix_socket'],
  object: { kind: 'path', path: '/', match: 'tree', home: false, optional: false },
};

/** Adds `allow` and `deny`. A privilege in `allow` is tied to its list even if that is empty. */
export function withRuleOptions(spec: Spec, options: RuleOptions): Spec {
  const { system } = spec.set;
  const rules = [...spec.rules, ...rulesFromOptions(options, system)];
  const lists = ruleListsOf(options, system).map(({ deny, names }) => ({ deny, ...names }));
  const grantsSockets = ({ deny, subjects }: Pick<Rule, 'deny' | 'subjects'>): boolean =>
    !deny && subjects?.includes('unix_socket') === true;
  if (lists.some(grantsSockets) && !rules.some(grantsSockets)) rules.push(NO_SOCKETS);
  const variables = [...spec.variables, ...variablesFromOptions(options)];
  if (rules.length + variables.length > MAX_RULES) refuseValue(TOO_MANY_RULES, FEWER_RULES);
  if (options.allow?.env && variables.every(({ deny, value }) => deny || value !== undefined))
    variables.push({ deny: true, pattern: '*' });
  return { ...spec, set: spec.set.difference(tiedByRules(lists, system)), rules, variables };
}
