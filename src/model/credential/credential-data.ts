// A credential as stored data, and the way back from it.
import { checkRecord, invalidArgument } from '../errors';
import { ILLUMOS_TABLE } from '../sets/illumos-table';
import { tokensOf } from '../sets/items';
import { isCapabilityName, LINUX_LIMITS, LINUX_NAMES } from '../sets/linux-names';
import { illumos, PrivSet, type System } from '../sets/priv-set';
import { lookupKey } from '../sets/table';
import { checkGroups, checkId, type Ids } from './ids';

/** What `Credential.from` takes. The sets are as stored, which for an unaware root is not as observed. */
export interface CredentialData {
  /** Real, effective and saved. */
  readonly uid: readonly number[];
  readonly gid: readonly number[];
  readonly groups?: readonly number[];
  readonly aware?: boolean;
  readonly E: string | PrivSet<string>;
  readonly I: string | PrivSet<string>;
  readonly P: string | PrivSet<string>;
  readonly L: string | PrivSet<string>;
  /** Present only where an id, or the number of groups, is beyond what illumos allows. */
  readonly limits?: 'linux';
}

/** What `Credential.toJSON` gives. */
export interface CredentialJson extends CredentialData {
  uid: [real: number, effective: number, saved: number];
  gid: [real: number, effective: number, saved: number];
  groups: number[];
  aware: boolean;
  E: string;
  I: string;
  P: string;
  L: string;
}

/** Linux has room for 64 capabilities. */
const MOST_CAPABILITIES = 64;

export function limitsMark(uid: Ids, gid: Ids, groups: readonly number[]): { limits?: 'linux' } {
  const { maxId, maxGroups } = ILLUMOS_TABLE;
  const fits = groups.length <= maxGroups && [uid, gid, groups].flat().every((id) => id <= maxId);
  return fits ? {} : { limits: 'linux' };
}

/** The system for data that comes without one: that of its sets, made a Linux host's if the data is. */
export function systemOfData(data: CredentialData): System<string> {
  let system: System<string> | undefined;
  const capabilities = new Set<string>();
  for (const spec of [data.E, data.I, data.P, data.L]) {
    if (spec instanceof PrivSet && spec.system.names.length > (system?.names.length ?? 0))
      system = spec.system;
    for (const [token] of tokensOf(typeof spec === 'string' ? spec : '', ',')) {
      const name = lookupKey(token.replace(/^[!+-]/, ''));
      if (isCapabilityName(name) && capabilities.size < MOST_CAPABILITIES) capabilities.add(name);
    }
  }
  const base = system ?? illumos;
  if (capabilities.size === 0 && data.limits !== 'linux') return base;
  const names = [...new Set([...LINUX_NAMES, ...capabilities])].filter((name) => base.numberOf(name) < 0);
  return base.extend({ names, ...LINUX_LIMITS });
}

function checkIds(system: System<string>, what: string, ids: readonly number[]): void {
  if (!Array.isArray(ids) || ids.length !== 3) throw invalidArgument(what, '[real, effective, saved]', ids);
  for (const id of ids) checkId(system.table, `a ${what}`, id);
}

export function checkCredentialData(system: System<string>, data: CredentialData): void {
  checkRecord('a credential', data);
  const { uid, gid, groups = [], aware = false } = data;
  checkIds(system, 'uid', uid);
  checkIds(system, 'gid', gid);
  checkGroups(system.table, groups);
  if (typeof aware !== 'boolean') throw invalidArgument('aware', 'true or false', aware);
  for (const letter of ['E', 'I', 'P', 'L'] as const) {
    const spec = data[letter];
    if (typeof spec !== 'string' && !(spec instanceof PrivSet)) {
      throw invalidArgument(letter, 'a string or a PrivSet', spec);
    }
  }
}
