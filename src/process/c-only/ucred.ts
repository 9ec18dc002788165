// The credential of a process or of a socket's peer, as far as it can be known.

import { statSync } from 'node:fs';
import { statusField } from '../../host/proc-files';
import { openPeerProcess, type Peer, readPeer } from '../../host/socket-peer';
import { readProcFile, zoneId } from '../../host/this-process';
import { addon, syscall } from '../../kernel/addon';
import { ERRNO } from '../../kernel/constants';
import { sameIds } from '../../kernel/thread-state';
import type { FourSets } from '../../model/credential/set-changes';
import { invalidArgument, PrivError } from '../../model/errors';
import { current } from '../current';
import { readStatus } from '../inspect';
import { descriptorOf, type NetSocket } from '../peer';
import { sureSets } from './sure-sets';

type KnownIds = readonly [real: number | undefined, effective: number, saved: number | undefined];

/** What is not known is left out. */
export interface Ucred {
  readonly uid: KnownIds;
  readonly gid: KnownIds;
  readonly groups: readonly number[];
  readonly pid?: number;
  readonly zoneid?: number;
  readonly aware?: boolean;
  readonly sets?: FourSets;
}

const LAST_PID = 0x7fffffff;

export function ownUcred(): Ucred {
  const sets = current();
  const { uid, gid, groups, aware } = sets;
  return { uid, gid, groups, pid: process.pid, zoneid: zoneId(), aware, sets };
}

/** Whether the process is in the pid namespace that `/proc` was mounted for. */
function isAtTopOfProc(status: string): boolean {
  return !statusField(status, 'NSpid')?.includes('\t');
}

/** Linux shows it only to those who could trace the process. */
function namespaceOf(pid: number | 'self', kind: 'pid' | 'user'): number | undefined {
  try {
    return statSync(`/proc/${pid}/ns/${kind}`).ino;
  } catch {
    return undefined;
  }
}

/** Anyone can hold every capability in a user namespace of their own, where it counts for nothing here. */
function sharesUserNamespace(pid: number): boolean {
  const theirs = namespaceOf(pid, 'user');
  if (theirs !== undefined) return theirs === namespaceOf('self', 'user');
  // It takes no privilege to make another namespace with the same map, if that has a single id.
  const map = readProcFile('self/uid_map');
  return map === readProcFile(`${pid}/uid_map`) && !/^\s*\d+\s+\d+\s+1\s*$/.test(map ?? '');
}

function readLive(pid: number): Ucred | undefined {
  if (pid === process.pid) return ownUcred();
  // The /proc of another pid namespace has other processes under the same numbers.
  const own = readProcFile('self/status');
  const status = own && isAtTopOfProc(own) && readProcFile(`${pid}/status`);
  if (!status) return undefined;
  if (statusField(status, 'Tgid') !== `${pid}`) throw new PrivError('ESRCH', `${pid} is a thread`);
  const { uid, gid, groups, aware, basic } = readStatus(status);
  const zoneid = isAtTopOfProc(status) ? zoneId() : namespaceOf(pid, 'pid');
  const known = { uid, gid, groups: groups.toSorted((a, b) => a - b), pid, zoneid };
  if (!sharesUserNamespace(pid)) return known;
  return {
    ...known,
    aware: aware === 'unknown' ? undefined : aware,
    sets: basic === 'shown' ? sureSets(pid, status) : undefined,
  };
}

export function ucredOfProcess(pid: number): Ucred {
  if (!Number.isInteger(pid) || pid < 0) throw invalidArgument('the pid', 'a process id or P_MYID', pid);
  addon();
  const isPossible = pid > 0 && pid <= LAST_PID;
  const live = isPossible && readLive(pid);
  if (live) return live;
  if (isPossible && syscall('kill', pid, 0) !== -ERRNO.ESRCH)
    throw new PrivError('EACCES', `process ${pid} is hidden from this one`);
  throw new PrivError('ESRCH', `there is no process ${pid}`);
}

/** The peer as it is now, if that is surely the process that made the connection. */
function readLivePeer(descriptor: number, { pid }: Peer): Ucred | undefined {
  const pidfd = pid === undefined ? undefined : openPeerProcess(descriptor);
  if (pid === undefined || pidfd === undefined) return undefined;
  try {
    const live = readLive(pid);
    // If the pidfd still shows this pid, the process has not ended, so the pid was not reused while it was read.
    const number = statusField(readProcFile(`thread-self/fdinfo/${pidfd}`) ?? '', 'Pid');
    return number === `${pid}` ? live : undefined;
  } catch (error) {
    if (error instanceof PrivError) return undefined;
    throw error;
  } finally {
    syscall('close', pidfd);
  }
}

export function ucredOfPeer(socket: number | NetSocket): Ucred {
  const descriptor = descriptorOf(socket);
  const peer = readPeer(descriptor);
  const { uid, gid, groups, pid } = peer;
  const live = readLivePeer(descriptor, peer);
  // If the peer has changed its ids since it connected, only the socket's record of it can be trusted.
  if (live && live.uid[1] === uid && live.gid[1] === gid && sameIds(live.groups, groups)) return live;
  return { uid: [undefined, uid, undefined], gid: [undefined, gid, undefined], groups, pid };
}
