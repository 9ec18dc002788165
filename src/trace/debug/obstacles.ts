// The rules of the launch that stand in the way of a need, since no further grant outweighs a denial.

import type { Assignment } from '../../enforce/assignment';
import { isWithin, parentPath } from '../../kernel/byte-path';
import { printable } from '../../model/errors';
import { formatRule, type Rule } from '../../model/language/rule';
import type { AccessObject } from '../../policy/decide';
import { denialsAt, entriesAt, entriesBeneath } from '../../policy/decide';
import type { Access, Entry, PathAccess, Policy, ResolvedRule } from '../../policy/policy';
import type { Subject, Target } from '../need';

export const quoteRule = (rule: Rule): string => printable(rule.written ?? formatRule(rule));

/** Of many denials in the way: the user's own, which can be changed, or else one of a profile's. */
export function foremost(denials: readonly ResolvedRule[]): ResolvedRule[] {
  const own = denials.filter(({ rule }) => !rule.profile);
  return own.length > 0 ? own : denials.slice(0, 1);
}

const objectOf = (target: Target): AccessObject => (target.kind === 'path' ? target.path : target);

const rulesOf = (entries: readonly Entry[]): ResolvedRule[] => [
  ...new Set(entries.flatMap(({ origin }) => origin ?? [])),
];

/** The rules on one privilege. */
export class RulesOn {
  readonly all: readonly ResolvedRule[];
  readonly #policy: Policy;
  readonly #access: Access;

  constructor({ policy }: Assignment, subject: Subject) {
    this.#policy = policy;
    // A privilege that no rule can confine has no entries, so nothing is found for it.
    this.#access = subject as Access;
    this.all = policy.rules.filter(({ rule: { privileges, subjects }, confined }) =>
      subject === 'unix_socket'
        ? privileges === 'all' || subjects?.includes(subject)
        : (confined as readonly string[]).includes(subject),
    );
  }

  /** Beside denials alone, a first grant would take the privilege away everywhere else. */
  get onlyDeny(): boolean {
    return this.all.length > 0 && this.all.every(({ rule }) => rule.deny || rule.privileges === 'all');
  }

  denials(target: Target): ResolvedRule[] {
    return rulesOf(denialsAt(this.#policy, this.#access, objectOf(target)));
  }

  grants(target: Target): boolean {
    return this.onlyDeny || entriesAt(this.#policy, this.#access, 'grant', objectOf(target)).length > 0;
  }

  /** A folder above a denied path is granted in pieces, never as a whole. Those that exist come first. */
  denialsBeneath(target: Target): ResolvedRule[] {
    if (target.kind !== 'path') return [];
    const folder = target.scope === 'tree' ? target.path : parentPath(target.path);
    return rulesOf(entriesBeneath(this.#policy, this.#access as PathAccess, 'deny', folder)).sort(
      (a, b) => Number(a.missing) - Number(b.missing),
    );
  }

  /** The grants of folders that were not there at the start, and that this lies in or, if it is new, leads to. */
  missingFolders(target: Target, isNew: boolean): string[] {
    return this.all.flatMap(({ rule: { deny, object, profile }, path, missing }) => {
      const isTree = !deny && missing && object.kind === 'path' && object.match === 'tree';
      if (!isTree || path === null || target.kind !== 'path') return [];
      return isWithin(target.path, path) || (isNew && !profile && isWithin(path, target.path)) ? [path] : [];
    });
  }
}
