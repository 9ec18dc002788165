// The rules of the launch that stand in the way of a need, since no further grant outweighs a denial.

import type { Confinement, Finding } from '../../enforce/assignment';
import { parentPath } from '../../kernel/byte-path';
import { printable } from '../../model/errors';
import { networkHolds } from '../../model/language/addresses';
import { formatRule, type Rule } from '../../model/language/rule';
import { networksOf } from '../../policy/networks';
import { isWithin } from '../folders';
import type { Subject, Target } from '../need';

export const quoteRule = (rule: Rule): string => printable(rule.written ?? formatRule(rule));

/** Of many denials in the way: the user's own, which can be changed, or else one of a profile's. */
export function foremost(denials: readonly Finding[]): Finding[] {
  const own = denials.filter(({ rule }) => !rule.profile);
  return own.length > 0 ? own : denials.slice(0, 1);
}

function covers({ rule: { object }, path }: Finding, target: Target): boolean {
  if (object.kind === 'path') {
    if (target.kind !== 'path' || path === null) return false;
    return isWithin(target.path, path) || (object.match === 'prefix' && target.path.startsWith(path));
  }
  if (target.kind !== 'port') return false;
  if (target.protocol === 'udp') return object.protocol !== 'tcp';
  const [address] = target.address ? networksOf({ kind: 'address', text: target.address }) : [];
  const isThere = !address || networksOf(object.host).some((network) => networkHolds(network, address));
  return isThere && object.protocol !== 'udp' && object.first <= target.port && target.port <= object.last;
}

/** The rules on one privilege. */
export class RulesOn {
  readonly all: readonly Finding[];

  constructor({ findings }: Confinement, subject: Subject) {
    this.all = findings.filter(({ rule: { privileges, subjects }, confined }) =>
      subject === 'unix_socket'
        ? privileges === 'all' || subjects?.includes(subject)
        : (confined as readonly string[]).includes(subject),
    );
  }

  /** Beside denials alone, a first grant would take the privilege away everywhere else. */
  get onlyDeny(): boolean {
    return this.all.length > 0 && this.all.every(({ rule }) => rule.deny || rule.privileges === 'all');
  }

  denials(target: Target): Finding[] {
    return this.all.filter((finding) => finding.rule.deny && covers(finding, target));
  }

  grants(target: Target): boolean {
    return this.onlyDeny || this.all.some((one) => !one.rule.deny && !one.missing && covers(one, target));
  }

  /** A folder above a denied path is granted in pieces, never as a whole. Those that exist come first. */
  denialsBeneath(target: Target): Finding[] {
    if (target.kind !== 'path') return [];
    const folder = target.scope === 'tree' ? target.path : parentPath(target.path);
    return this.all
      .filter(({ rule, path }) => rule.deny && path !== null && isWithin(path, folder))
      .sort((a, b) => Number(a.missing) - Number(b.missing));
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
