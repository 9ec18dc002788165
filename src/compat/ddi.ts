// ddi_cred(9F), and the drivers' priv_getbyname(9F). Nothing here changes the running process.
import { Credential } from '../model/credential/credential';
import { checkId, checkIdsOrKeep, type Ids, KEEP_ID } from '../model/credential/ids';
import { invalidArgument, refuseValue } from '../model/errors';
import { ILLUMOS_TABLE } from '../model/sets/illumos-table';
import { numberOfName } from '../model/sets/items';
import { allocatePrivilege, systemWithAllocated } from '../process/allocated';
import { ownZoneId } from '../process/c-only/zone';
import { current } from '../process/current';
import { withErrno } from '../process/errno';
import { type CredentialFields, cred_t } from './cred-t';
import { firstIds, type IdList } from './id-list';
import { statusOf } from './status';

export { errno } from '../process/errno';
export type { cred_t };

export const PRIV_ALLOC = 1;

/** The number that `drv_priv` refuses with. */
const EPERM = 1;

/** A new credential: all ids 0, no groups, and all privileges for as long as its effective uid stays 0. */
export function crget(): cred_t {
  const ids = { uid: [0, 0, 0], gid: [0, 0, 0], groups: [] } as const;
  const privileges = Credential.from({ ...ids, E: 'basic', I: 'basic', P: 'basic', L: 'all' });
  return new cred_t({ ...ids, zoneid: 0, privileges });
}

/** A copy that may be changed. */
export function crdup(cr: cred_t | null): cred_t | null {
  return withErrno(null, () => new cred_t(cred_t.fieldsOf(cr)));
}

/** The running process's credential as it is now. It is shared: a setter throws on it. */
export function ddi_get_cred(): cred_t | null {
  return withErrno(null, () => {
    const privileges = current();
    const { uid, gid, groups } = privileges;
    return new cred_t({ uid, gid, groups, zoneid: ownZoneId(), privileges }, true);
  });
}

function get(cr: cred_t | null, pick: (fields: CredentialFields) => number): number {
  return withErrno(-1, () => pick(cred_t.fieldsOf(cr)));
}

/** The effective uid. */
export function crgetuid(cr: cred_t | null): number {
  return get(cr, ({ uid }) => uid[1]);
}

export function crgetruid(cr: cred_t | null): number {
  return get(cr, ({ uid }) => uid[0]);
}

export function crgetsuid(cr: cred_t | null): number {
  return get(cr, ({ uid }) => uid[2]);
}

/** The effective gid. */
export function crgetgid(cr: cred_t | null): number {
  return get(cr, ({ gid }) => gid[1]);
}

export function crgetrgid(cr: cred_t | null): number {
  return get(cr, ({ gid }) => gid[0]);
}

export function crgetsgid(cr: cred_t | null): number {
  return get(cr, ({ gid }) => gid[2]);
}

/** 0 on the host; in a container, a number that identifies it. */
export function crgetzoneid(cr: cred_t | null): number {
  return get(cr, ({ zoneid }) => zoneid);
}

export function crgetngroups(cr: cred_t | null): number {
  return get(cr, ({ groups }) => groups.length);
}

/** A copy of the groups, in ascending order. */
export function crgetgroups(cr: cred_t | null): number[] | null {
  return withErrno(null, () => [...cred_t.fieldsOf(cr).groups]);
}

/** 0 if the credential holds sys_devices, else EPERM, which is 1. */
export function drv_priv(cr: cred_t | null): number {
  return get(cr, ({ uid, privileges }) =>
    privileges.with({ uid }).effective.has('sys_devices') ? 0 : EPERM,
  );
}

function set(cr: cred_t | null, change: (fields: CredentialFields) => Partial<CredentialFields>): 0 | -1 {
  cred_t.refuseShared(cr);
  return statusOf(() => cred_t.update(cr as cred_t, change(cred_t.fieldsOf(cr))));
}

function replaceIds(old: Ids, given: Ids): Ids {
  checkIdsOrKeep(ILLUMOS_TABLE, 'an id', ...given);
  const pick = (place: 0 | 1 | 2): number => (given[place] === KEEP_ID ? old[place] : given[place]);
  return [pick(0), pick(1), pick(2)];
}

/** -1 keeps an id. */
export function crsetresuid(cr: cred_t | null, ruid: number, euid: number, suid: number): 0 | -1 {
  return set(cr, ({ uid }) => ({ uid: replaceIds(uid, [ruid, euid, suid]) }));
}

/** -1 keeps an id. */
export function crsetresgid(cr: cred_t | null, rgid: number, egid: number, sgid: number): 0 | -1 {
  return set(cr, ({ gid }) => ({ gid: replaceIds(gid, [rgid, egid, sgid]) }));
}

/** Sets all three uids and all three gids. */
export function crsetugid(cr: cred_t | null, uid: number, gid: number): 0 | -1 {
  return set(cr, () => {
    checkId(ILLUMOS_TABLE, 'a uid', uid);
    checkId(ILLUMOS_TABLE, 'a gid', gid);
    return { uid: [uid, uid, uid], gid: [gid, gid, gid] };
  });
}

/** As on illumos, any `gid_t` is stored unchecked: -1 becomes 4294967295. */
function asGid(id: number): number {
  if (typeof id !== 'number' || (id !== id >>> 0 && id !== (id | 0)))
    throw invalidArgument('a gid', 'a 32-bit number', id);
  return id >>> 0;
}

/** Takes the first `ngroups` of `gids`, 16 at most. */
export function crsetgroups(cr: cred_t | null, ngroups: number, gids?: IdList | null): 0 | -1 {
  return set(cr, () => {
    const groups = firstIds(ngroups, gids, ILLUMOS_TABLE.maxGroups).map(asGid);
    return { groups: groups.sort((a, b) => a - b) };
  });
}

/** The number of a privilege, or -1. With `PRIV_ALLOC` an unknown name becomes a new privilege. */
export function priv_getbyname(name: string, flag = 0): number {
  return withErrno(-1, () => {
    if (flag !== 0 && flag !== PRIV_ALLOC) throw invalidArgument('the flag', '0 or PRIV_ALLOC', flag);
    if (flag === PRIV_ALLOC && systemWithAllocated().numberOf(name) < 0) allocatePrivilege(name);
    return numberOfName(systemWithAllocated(), name, refuseValue);
  });
}
