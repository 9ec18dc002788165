// From rules to a Policy, against the files as they are now.

import type { Host } from '../host/host';
import { locatePath } from '../host/locate';
import type { AtItem } from '../model/language/at-items';
import type { PortObject } from '../model/language/ports';
import type { Rule } from '../model/language/rule';
import type { PrivSet } from '../model/sets/priv-set';
import { type Accesses, accessesOf, accessesOfRule, namesSockets } from './accesses';
import { deniedFilesOf } from './denied-files';
import { exceptedFilesOf, withoutLiftedDenials } from './exceptions';
import { grantedFilesOf, loadersOf, mountedAgain } from './granted-files';
import { isLocated, type LocatedRule, locateRule } from './locate-rule';
import { EVERYTHING } from './patterns';
import type { Entry, FileAccess, PathAccess, PathPart, Policy, PortAccess, ResolvedRule } from './policy';
import { socketsOf } from './sockets';

export interface RuleContext {
  readonly host: Host;
  /** What the items without an object leave. A privilege in it that only denials name starts from everything. */
  readonly plain: PrivSet;
  /** What `~` stands for. */
  readonly home: string | undefined;
  /** The switches. Profiles and included files have been expanded. */
  readonly items?: readonly AtItem[];
  /** The process whose descriptors the restricted one will have. A plan that is kept for later has none. */
  readonly descriptorsOf?: number | undefined;
}

const EVERY_PORT: PortObject = { kind: 'port', first: 0, last: 65535, protocol: '*' };
const DNS_PORT = 53;

class EntryList {
  readonly entries: Entry[] = [];

  addPaths(access: PathAccess, parts: readonly PathPart[], origin?: ResolvedRule): void {
    for (const { effect, object, via, place } of parts)
      this.entries.push({ id: this.entries.length, access, effect, object, via, place, origin });
  }

  addPort(access: PortAccess, object: PortObject, origin?: ResolvedRule): void {
    const effect = origin?.rule.deny ? 'deny' : 'grant';
    this.entries.push({ id: this.entries.length, access, effect, object, origin });
  }
}

/** An access that only denials name starts from a grant of everything. */
function addEverything(list: EntryList, rules: readonly Rule[], accesses: Accesses, host: Host): void {
  const grantAll = (access: PathAccess): void =>
    list.addPaths(access, [
      { effect: 'grant', object: EVERYTHING, via: 'rule', place: locatePath(host, '/') },
    ]);
  for (const access of accesses.confined.filter((name) => !accesses.granted.has(name))) {
    if (access === 'net_access' || access === 'net_privaddr') list.addPort(access, EVERY_PORT);
    else grantAll(access);
  }
  const grantsSockets = rules.some((rule) => !rule.deny && !rule.except && namesSockets(rule));
  if (accesses.confinesSockets && !accesses.namesHosts && !grantsSockets) grantAll('unix_socket');
}

function addFiles(list: EntryList, located: LocatedRule, context: RuleContext, hasDenials: boolean): void {
  const { host, descriptorsOf } = context;
  const accesses = located.confined as readonly FileAccess[];
  if (accesses.length === 0) return;
  const { deny, except } = located.rule;
  const parts = deny
    ? deniedFilesOf(located, { host, descriptorsOf })
    : (except ? exceptedFilesOf : grantedFilesOf)(located, host);
  const grants = parts.filter(({ effect }) => effect === 'grant');
  for (const access of accesses) {
    list.addPaths(
      access,
      access === 'file_write' ? parts : parts.filter(({ via }) => via !== 'link'),
      located,
    );
    if (deny) continue;
    if (access === 'proc_exec') list.addPaths(access, loadersOf(grants, host), located);
    // Other names matter only beside denials, and a compiled plan that reads the mounts goes stale with each new one.
    if (hasDenials) list.addPaths(access, mountedAgain(grants, host), located);
  }
}

function addPorts(list: EntryList, resolved: ResolvedRule, object: PortObject, namesHosts: boolean): void {
  const isDns = object.first === DNS_PORT && object.last === DNS_PORT;
  // A datagram socket can send anywhere, so beside hosts there is none.
  if (namesHosts && resolved.confined.length > 0 && object.protocol === 'udp' && !isDns)
    resolved.notes.push({ code: 'udp-beside-hosts' });
  for (const access of resolved.confined) list.addPort(access as PortAccess, object, resolved);
}

/** It throws nothing: what is wrong with a rule is in that rule's notes. */
export function resolvePolicy(given: readonly Rule[], context: RuleContext): Policy {
  const { host, home, plain, items: switches = [] } = context;
  const accesses = accessesOf(given, switches, plain);
  const { confined, lacking, namesHosts, confinesSockets } = accesses;
  const rules = given.map((rule) => locateRule(accessesOfRule(rule, accesses), host, home));
  const hasDenials = rules.some((one) => one.rule.deny && isLocated(one));
  const list = new EntryList();
  addEverything(list, given, accesses, host);
  for (const resolved of rules) {
    const { object } = resolved.rule;
    if (object.kind === 'port')
      addPorts(list, resolved, object, namesHosts && confined.includes('net_access'));
    if (!isLocated(resolved)) continue;
    if (confinesSockets) list.addPaths('unix_socket', socketsOf(resolved, host), resolved);
    addFiles(list, resolved, context, hasDenials);
  }
  return withoutLiftedDenials({
    entries: list.entries,
    rules,
    switches,
    confined,
    lacking,
    namesHosts,
    confinesSockets,
  });
}
