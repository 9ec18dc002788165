// What the kernel noted of the other end of a unix socket, when the connection was made.

import { syscall } from '../kernel/addon';
import { ERRNO, errnoName, FAMILY } from '../kernel/constants';
import { PrivError } from '../model/errors';

const SOL_SOCKET = 1;
const [SO_PEERCRED, SO_PEERNAME, SO_PEERGROUPS, SO_PEERPIDFD] = [17, 28, 59, 77];
const [ERANGE, ENOTSOCK, ENOTCONN] = [34, 88, 107];
const NO_ID = 0xffffffff;

/** The other end of a unix socket, as it was when the connection was made. */
export interface Peer {
  /** The effective uid. */
  readonly uid: number;
  /** The effective gid. */
  readonly gid: number;
  /** In ascending order. */
  readonly groups: readonly number[];
  /** `undefined` outside this process's pid namespace. The peer may have ended, and another process taken the number. */
  readonly pid: number | undefined;
}

/** `result` is 0 or minus the error, and `size` what the option takes. */
function getOption(descriptor: number, option: number, into: ArrayBuffer): { result: number; size: number } {
  const size = Uint32Array.of(into.byteLength);
  const bytes = [new Uint8Array(into), new Uint8Array(size.buffer)];
  return { result: syscall('getsockopt', descriptor, SOL_SOCKET, option, ...bytes), size: size[0] ?? 0 };
}

export function noPeer(code: 'EBADF' | 'ENOTCONN' | 'ENOTSUP' | 'EINVAL', reason: string): PrivError {
  return new PrivError(code, `cannot tell who the peer is: ${reason}`);
}

function check({ result }: { result: number }): void {
  if (result === -ERRNO.EBADF) throw noPeer('EBADF', 'the descriptor is not open');
  if (result === -ENOTSOCK) throw noPeer('ENOTSUP', 'the descriptor is not a socket');
  if (result === -ENOTCONN) throw noPeer('ENOTCONN', 'the socket is not connected');
  if (result < 0) throw noPeer('ENOTSUP', `the kernel or an outer sandbox answers ${errnoName(-result)}`);
}

function peerGroups(descriptor: number): number[] {
  const needed = getOption(descriptor, SO_PEERGROUPS, new ArrayBuffer(0));
  if (needed.result !== -ERANGE) check(needed);
  const groups = new Uint32Array(needed.size / 4);
  check(getOption(descriptor, SO_PEERGROUPS, groups.buffer));
  return [...groups.sort()];
}

export function readPeer(descriptor: number): Peer {
  // This comes first because a listening socket gives its own ids for a peer's.
  const family = new Uint16Array(1);
  check(getOption(descriptor, SO_PEERNAME, family.buffer));
  if (family[0] !== FAMILY.UNIX) throw noPeer('EINVAL', 'only a unix socket tells that');
  const ids = new Uint32Array(3);
  check(getOption(descriptor, SO_PEERCRED, ids.buffer));
  const [pid, uid = NO_ID, gid = NO_ID] = ids;
  if (uid === NO_ID) throw noPeer('EINVAL', 'a datagram socket does not tell that');
  return { uid, gid, groups: peerGroups(descriptor), pid: pid || undefined };
}

/** A new descriptor that stands for the peer's process and never for another. Linux 6.5 brought it. */
export function openPeerProcess(descriptor: number): number | undefined {
  const pidfd = new Int32Array(1);
  return getOption(descriptor, SO_PEERPIDFD, pidfd.buffer).result < 0 ? undefined : pidfd[0];
}
