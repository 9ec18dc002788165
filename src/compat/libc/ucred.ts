// ucred_get(3C) and getpeerucred(3C). A reader gives -1 or null, with EINVAL, for what is not known.
import { observedSet, type SetName } from '../../model/credential/set-changes';
import { refuseValue } from '../../model/errors';
import { ownUcred, type Ucred, ucredOfPeer, ucredOfProcess } from '../../process/c-only/ucred';
import { withErrno } from '../../process/errno';
import type { NetSocket } from '../../process/peer';
import { type Pointer, store } from '../pointer';
import { priv_set_t } from '../priv-set-t';
import { statusOf } from '../status';
import { ucred_t } from '../ucred-t';
import { P_MYID, PRIV_AWARE } from './constants';

/** The credential of a process at this moment; `P_MYID` is the caller. */
export function ucred_get(pid: number): ucred_t | null {
  return withErrno(null, () => new ucred_t(pid === P_MYID ? ownUcred() : ucredOfProcess(pid)));
}

/**
 * Sets `ucred.value` to the credential of the other end of a unix socket.
 *
 * @example
 * const peer = {};
 * if (getpeerucred(socket, peer) !== 0 || ucred_geteuid(peer.value) !== 0) socket.destroy();
 */
export function getpeerucred(socket: number | NetSocket, ucred: Pointer<ucred_t>): 0 | -1 {
  return statusOf(() => store('the result', ucred, new ucred_t(ucredOfPeer(socket))));
}

/** Does nothing: the garbage collector frees credentials. */
export function ucred_free(_uc: ucred_t | null | undefined): void {}

function known<Value>(value: Value | undefined): Value {
  return value ?? refuseValue('that part of the credential is not known');
}

function get(uc: unknown, pick: (fields: Ucred) => number | undefined): number {
  return withErrno(-1, () => known(pick(ucred_t.fieldsOf(uc))));
}

export function ucred_geteuid(uc: ucred_t | null | undefined): number {
  return get(uc, ({ uid }) => uid[1]);
}

export function ucred_getruid(uc: ucred_t | null | undefined): number {
  return get(uc, ({ uid }) => uid[0]);
}

export function ucred_getsuid(uc: ucred_t | null | undefined): number {
  return get(uc, ({ uid }) => uid[2]);
}

export function ucred_getegid(uc: ucred_t | null | undefined): number {
  return get(uc, ({ gid }) => gid[1]);
}

export function ucred_getrgid(uc: ucred_t | null | undefined): number {
  return get(uc, ({ gid }) => gid[0]);
}

export function ucred_getsgid(uc: ucred_t | null | undefined): number {
  return get(uc, ({ gid }) => gid[2]);
}

/** Returns the number of groups, and sets `groups.value` to a list of them. */
export function ucred_getgroups(uc: ucred_t | null | undefined, groups: Pointer<number[]>): number {
  return get(uc, (fields) => {
    store('the result', groups, [...fields.groups]);
    return fields.groups.length;
  });
}

export function ucred_getpid(uc: ucred_t | null | undefined): number {
  return get(uc, ({ pid }) => pid);
}

/** 0 on the host; in a container, a number that identifies it. */
export function ucred_getzoneid(uc: ucred_t | null | undefined): number {
  return get(uc, ({ zoneid }) => zoneid);
}

/** `PRIV_AWARE` is the only flag that is ever known. */
export function ucred_getpflags(uc: ucred_t | null | undefined, flag: number): number {
  return get(uc, ({ aware }) => (flag === PRIV_AWARE ? Number(known(aware)) : undefined));
}

/** A copy of one of the four sets. Another process's has only what it surely holds. On `null`, refuse the caller. */
export function ucred_getprivset(uc: ucred_t | null | undefined, which: SetName): priv_set_t | null {
  return withErrno(null, () => new priv_set_t(observedSet(known(ucred_t.fieldsOf(uc).sets), which)));
}
