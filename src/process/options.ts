import { type Account, findAccount } from '../linux/state/accounts';
import { hostSystem } from '../linux/state/host';
import { checkRecord, invalidArgument, PrivError, shown } from '../model/errors';
import type { RuleOptions } from '../model/language/rule-options';
import { readSpec, type Spec, withRuleOptions } from '../model/language/spec';
import { nearestWord } from '../model/nearest';
import type { PrivSet } from '../model/sets/priv-set';

/** The options of `restrict`, `confine` and `explain`. */
export interface Options extends RuleOptions {
  /** Whom to become: a name or a uid. The user's groups replace the process's. */
  readonly user?: string | number;
  /** The group to take instead of the user's own: a name or a gid. */
  readonly group?: string | number;
  /** Skip and report what this kernel cannot enforce, where the call would otherwise throw ENOTSUP. */
  readonly bestEffort?: boolean;
}

const OPTION_NAMES: readonly (keyof Options)[] = ['user', 'group', 'allow', 'deny', 'bestEffort'];

/** A call's arguments, checked. */
export function readArguments(
  spec: string | PrivSet<string>,
  options: Options,
): { spec: Spec; account: Account | undefined; bestEffort: boolean } {
  checkRecord('the options', options);
  // A misspelt option would leave the process looser than its author meant.
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name as keyof Options));
  if (unknown !== undefined) {
    const near = nearestWord(unknown, OPTION_NAMES);
    throw new PrivError(
      'EINVAL',
      `unknown option ${shown(unknown)}: ${near ? `did you mean ${near}?` : `the options are ${OPTION_NAMES.join(', ')}`}`,
    );
  }
  const { user, group, bestEffort = false } = options;
  if (typeof bestEffort !== 'boolean') throw invalidArgument('bestEffort', 'true or false', bestEffort);
  return {
    spec: withRuleOptions(readSpec(spec, { system: hostSystem() }), options),
    account: findAccount(user, group),
    bestEffort,
  };
}
