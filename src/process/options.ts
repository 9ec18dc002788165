import { type Account, findAccount } from '../host/accounts';
import { LiveHost } from '../host/live';
import { hostSystem } from '../host/this-process';
import type { Credential } from '../model/credential/credential';
import { checkRecord, invalidArgument, PrivError, shown } from '../model/errors';
import { MAX_RULES } from '../model/language/limits';
import type { RuleLists, RuleOptions } from '../model/language/rule-options';
import { readSpec, type Spec } from '../model/language/spec';
import { nearestWord } from '../model/nearest';
import type { PrivSet } from '../model/sets/priv-set';

/** The options of `restrict`, `confine` and `explain`. */
export interface Options extends RuleOptions {
  /** Whom to become: a name or a uid. The user's groups replace the process's. Root is warned if it is `undefined`. */
  readonly user?: string | number | undefined;
  /** The group to take instead of the user's own: a name or a gid. */
  readonly group?: string | number | undefined;
  /** Skip and report what this kernel cannot enforce, where the call would otherwise throw ENOTSUP. */
  readonly bestEffort?: boolean | undefined;
}

const OPTION_NAMES: readonly (keyof Options)[] = ['user', 'group', 'allow', 'deny', 'bestEffort'];

/** @internal A call's arguments, checked. */
export interface Arguments {
  readonly spec: Spec;
  readonly lists: RuleOptions;
  readonly account: Account | undefined;
  readonly bestEffort: boolean;
  /** `user` was given as `undefined`, as when it comes from a variable that is not set. */
  readonly isUserUnset: boolean;
}

/** The lists are read under the addon's lock, where no getter of the caller's may run. */
function copyOfLists({ allow, deny }: Options): RuleOptions {
  const copy = (option: string, lists: RuleLists | undefined): RuleLists | undefined => {
    if (lists === undefined) return undefined;
    checkRecord(option, lists);
    return Object.fromEntries(
      Object.entries(lists).map(([name, list]) => [
        name,
        Array.isArray(list) ? Array.prototype.slice.call(list, 0, MAX_RULES + 1) : list,
      ]),
    );
  };
  return { allow: copy('allow', allow), deny: copy('deny', deny) };
}

/** @internal */
export function checkOptionNames(options: object, names: readonly string[]): void {
  checkRecord('the options', options);
  // A misspelt option would leave the process looser than its author meant.
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown === undefined) return;
  const near = nearestWord(unknown, names);
  throw new PrivError(
    'EINVAL',
    `unknown option ${shown(unknown)}: ${near ? `did you mean ${near}?` : `the options are ${names.join(', ')}`}`,
  );
}

/** @internal `ownNames` are further options, which the caller reads. */
export function readArguments(
  spec: string | PrivSet<string>,
  options: Options,
  ownNames: readonly string[] = [],
): Arguments {
  checkOptionNames(options, [...OPTION_NAMES, ...ownNames]);
  const { user, group, bestEffort = false } = options;
  if (typeof bestEffort !== 'boolean') throw invalidArgument('bestEffort', 'true or false', bestEffort);
  return {
    spec: readSpec(spec, { system: hostSystem() }),
    lists: copyOfLists(options),
    account: findAccount(new LiveHost(), user, group),
    bestEffort,
    isUserUnset: user === undefined && 'user' in options,
  };
}

/** @internal */
export function unsetUserWarnings({ isUserUnset }: Arguments, { uid }: Credential): string[] {
  const line =
    'the option user is undefined, so the process stays uid 0: give a user, or leave the option out';
  return isUserUnset && uid.includes(0) ? [line] : [];
}
