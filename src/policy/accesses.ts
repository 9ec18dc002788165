// Which privileges the rules confine, and on which of them each rule acts. It looks at no file.
import { type AtItem, hasAtItem } from '../model/language/at-items';
import type { Rule } from '../model/language/rule';
import { slipInDeniedHost } from '../model/language/slips';
import type { PrivilegeName } from '../model/sets/illumos';
import type { PrivSet } from '../model/sets/priv-set';
import type { PolicyNote } from './notes';
import { type Confinable, FILE_ACCESSES, PORT_ACCESSES, type Policy, type ResolvedRule } from './policy';

const TIED_TO: Record<Rule['object']['kind'], readonly Confinable[]> = {
  path: FILE_ACCESSES,
  port: PORT_ACCESSES,
};
const CONFINABLE = [...FILE_ACCESSES, ...PORT_ACCESSES];

export const hasHost = ({ object }: Rule): boolean => object.kind === 'port' && object.host !== undefined;

export const namesSockets = ({ subjects }: Rule): boolean => subjects?.includes('unix_socket') === true;

function tiedBy({ deny, privileges, object }: Rule): readonly Confinable[] {
  if (privileges !== 'all') return TIED_TO[object.kind].filter((name) => privileges.includes(name));
  return deny && object.kind === 'port' ? ['net_access'] : TIED_TO[object.kind];
}

function untiedBy({ privileges, object }: Rule): PrivilegeName[] {
  if (privileges === 'all') return [];
  return privileges.filter((name) => !TIED_TO[object.kind].includes(name as Confinable));
}

/** What denials name and Linux cannot tie to their object. The caller must take it away altogether. */
export function deniedEverywhere(rules: readonly Rule[]): PrivilegeName[] {
  return [...new Set(rules.flatMap((rule) => (rule.deny ? untiedBy(rule) : [])))];
}

export interface Accesses extends Pick<Policy, 'confined' | 'lacking' | 'namesHosts' | 'confinesSockets'> {
  /** The privileges that some rule grants by name. The other confined ones start from everything. */
  readonly granted: ReadonlySet<PrivilegeName>;
}

/** `plain` is what the items without an object leave. */
export function accessesOf(rules: readonly Rule[], items: readonly AtItem[], plain: PrivSet): Accesses {
  const hasLoopback = hasAtItem(items, '@loopback');
  const granted = new Set<Confinable>(hasLoopback ? ['net_access'] : []);
  const denied = new Set<Confinable>();
  for (const rule of rules) {
    // An exception takes nothing away elsewhere, and neither does a grant on {zone}.
    if (rule.except || (!rule.deny && rule.privileges === 'all')) continue;
    for (const name of tiedBy(rule)) (rule.deny ? denied : granted).add(name);
  }
  // A denial alone must not bring back in part what the plain items took away altogether.
  const confined = CONFINABLE.filter((name) => granted.has(name) || (denied.has(name) && plain.has(name)));
  const lacking = CONFINABLE.filter((name) => !confined.includes(name) && !plain.has(name));
  const namesHosts = hasLoopback || rules.some(hasHost);
  // A local service could act for the program, so rules on hosts close sockets too.
  return {
    confined,
    lacking,
    granted,
    namesHosts,
    confinesSockets: namesHosts || rules.some((rule) => namesSockets(rule) && !rule.except),
  };
}

function slipInHost({ deny, object, written = '' }: Rule): PolicyNote[] {
  const host = deny && object.kind === 'port' ? object.host : undefined;
  // A prefix length that stands for one address is left out of the host's spelling.
  const slip = host && !/\/(32|128):/.test(written) && slipInDeniedHost(host);
  return slip ? [{ code: 'host-slip', slip }] : [];
}

/** All that can be said of a rule before its object has been looked at. */
export function accessesOfRule(rule: Rule, accesses: Accesses): ResolvedRule {
  const [tied, untied] = [tiedBy(rule), untiedBy(rule)];
  const confined = tied.filter((name) => accesses.confined.includes(name) && !rule.without?.includes(name));
  const notes = slipInHost(rule);
  if (untied.length > 0) {
    const isGrantedElsewhere = untied.some((name) => accesses.granted.has(name));
    notes.unshift({ code: 'not-tied', privileges: untied, isGrantedElsewhere });
  }
  const lacking =
    rule.except && rule.privileges !== 'all' ? tied.filter((name) => accesses.lacking.includes(name)) : [];
  if (lacking.length > 0) notes.push({ code: 'idle-exception', privileges: lacking });
  const reachesSockets = accesses.confinesSockets && rule.object.kind === 'path';
  if (confined.length === 0 && !reachesSockets && !rule.deny && rule.privileges === 'all') {
    // Where the plain items leave all that the rule could add, the user has what was asked for.
    const isLacking = tied.some((name) => name !== 'net_privaddr' && accesses.lacking.includes(name));
    notes.push({ code: 'idle-zone', isUnexpected: accesses.confined.length > 0 || isLacking });
  }
  const removed = rule.deny ? [...tied.filter((name) => !confined.includes(name)), ...untied] : [];
  return { rule, confined, removed, path: null, missing: false, notes };
}

/** Whether its path starts at the working folder. */
export const isRelative = ({ object }: Rule): boolean =>
  object.kind === 'path' && !object.home && /^[^/]/.test(object.path);
