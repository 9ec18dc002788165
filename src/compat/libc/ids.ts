// setreuid(2) and its relatives. The model decides each call by illumos's rules; every thread then follows.
import type { Credential } from '../../model/credential/credential';
import { invalidArgument } from '../../model/errors';
import { groupsOfUser } from '../../process/c-only/groups';
import { ownZoneId } from '../../process/c-only/zone';
import { changeCredential } from '../../process/change';
import { current } from '../../process/current';
import { withErrno } from '../../process/errno';
import { firstIds, type IdList, isIdList } from '../id-list';
import { statusOf } from '../status';

function change(decide: (before: Credential) => Credential): 0 | -1 {
  return statusOf(() => changeCredential(decide));
}

/** With `proc_setid`, sets all three uids; without it, only the effective one, to the real or the saved. */
export function setuid(uid: number): 0 | -1 {
  return change((cred) => cred.setuid(uid));
}

export function seteuid(euid: number): 0 | -1 {
  return change((cred) => cred.seteuid(euid));
}

/** -1 keeps an id. The saved uid follows the effective one, unless that only returns to the real uid. */
export function setreuid(ruid: number, euid: number): 0 | -1 {
  return change((cred) => cred.setreuid(ruid, euid));
}

export function setgid(gid: number): 0 | -1 {
  return change((cred) => cred.setgid(gid));
}

export function setegid(egid: number): 0 | -1 {
  return change((cred) => cred.setegid(egid));
}

/** -1 keeps an id. */
export function setregid(rgid: number, egid: number): 0 | -1 {
  return change((cred) => cred.setregid(rgid, egid));
}

/** Takes the first `ngroups` of `grouplist`. */
export function setgroups(ngroups: number, grouplist?: IdList | null): 0 | -1 {
  return change((cred) => cred.setgroups(firstIds(ngroups, grouplist, cred.system.maxGroups)));
}

/** Takes `basegid`, unless that is -1, and the groups that list the user as a member. */
export function initgroups(name: string, basegid: number): 0 | -1 {
  return statusOf(() => {
    const groups = groupsOfUser(name, basegid);
    changeCredential((cred) => cred.setgroups(groups));
  });
}

/** `GLOBAL_ZONEID` on the host; in a container, a number that identifies it. */
export function getzoneid(): number {
  return withErrno(-1, ownZoneId);
}

export function getuid(): number {
  return withErrno(-1, () => current().uid[0]);
}

export function geteuid(): number {
  return withErrno(-1, () => current().uid[1]);
}

export function getgid(): number {
  return withErrno(-1, () => current().gid[0]);
}

export function getegid(): number {
  return withErrno(-1, () => current().gid[1]);
}

/** Returns the number of groups. Unless `gidsetsize` is 0, it also puts them at the start of `grouplist`. */
export function getgroups(
  gidsetsize: number,
  grouplist?: number[] | Uint32Array | Int32Array | null,
): number {
  return withErrno(-1, () => {
    const { groups } = current();
    if (gidsetsize === 0) return groups.length;
    if (!Number.isInteger(gidsetsize) || gidsetsize < groups.length) {
      throw invalidArgument('the size', `0, or at least ${groups.length}`, gidsetsize);
    }
    const hasRoom = Array.isArray(grouplist)
      ? Object.isExtensible(grouplist)
      : isIdList(grouplist) && grouplist.length >= groups.length;
    if (!hasRoom) throw invalidArgument('the list', 'an array with room for the groups', grouplist);
    Object.assign(grouplist as IdList, groups);
    return groups.length;
  });
}
