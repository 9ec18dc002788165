// The `allow` and `deny` options: rules without syntax.
import { checkRecord, invalidArgument, type Refuse, refuseValue } from '../errors';
import type { PrivilegeName } from '../sets/illumos-table';
import type { System } from '../sets/priv-set';
import { checkSpecSize, FEWER_RULES, MAX_RULES, sizeInBytes, TOO_MANY_RULES } from './limits';
import { isPortText, readPort, takesPorts } from './ports';
import type { Rule } from './rule';
import { checkPathText, readPrivileges } from './rule-syntax';

/** For each privilege, its paths or its ports: `{ file_write: ['./out'], net_access: ['443/tcp'] }`. */
export type RuleLists = { readonly [Name in PrivilegeName | 'zone' | 'all']?: readonly string[] };

export interface RuleOptions {
  /** Each privilege named here holds only for what is listed. Paths are literal; a folder means its tree. */
  readonly allow?: RuleLists;
  /** What is listed here is denied, whatever else is allowed. */
  readonly deny?: RuleLists;
}

interface RuleList {
  readonly deny: boolean;
  readonly privileges: Rule['privileges'];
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
    return Object.entries(lists).map(([name, entries]) => {
      const privileges = readPrivileges(system, [name], refuseIn(option));
      const label = `${option}.${name}`;
      if (!Array.isArray(entries)) throw invalidArgument(label, 'a list of paths or ports', entries);
      return { deny: option === 'deny', privileges, entries, label };
    });
  });
}

function objectOf({ privileges, label }: RuleList, entry: string): Rule['object'] {
  const refuse = refuseIn(label);
  if (privileges === 'all' ? isPortText(entry) : privileges.some(takesPorts)) return readPort(entry, refuse);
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
      rules.push({ deny: list.deny, privileges: list.privileges, object: objectOf(list, entry) });
    }
  }
  return rules;
}
