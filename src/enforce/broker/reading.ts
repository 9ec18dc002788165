// When the broker opens files for reading too, and what its pool of files must know. See native/supervisor/broker/pool.h.
import { entryAt } from '../../host/files';
import type { Host } from '../../host/host';
import { childPath, isKernelPath, pathToBytes } from '../../kernel/byte-path';
import { POOL_SETTINGS, TABLE } from '../../kernel/layouts/pool';
import { encodeRows } from '../../kernel/struct';
import { decide } from '../../policy/decide';
import { type PathGrant, USE } from '../assignment';
import type { AssignContext } from '../context';
import type { SupervisorPart } from '../supervisor/part';
import type { BrokeredReading } from './broker';
import { isInTrees } from './scope';

/** In `.git` nobody sees the pool's folder, and `git clean` leaves it alone. A later launch must look in the same places. */
function preferredPlaces(host: Host): string[] {
  const { HOME } = host.environment;
  const [working = [], home = []] = ['.', HOME].map((path) => {
    const real = path ? host.realPath(pathToBytes(path)) : 'ENOENT';
    return typeof real === 'string' ? [] : [real.path];
  });
  return [...working.map((path) => childPath(path, '.git')), ...working, ...home];
}

/** `onTheWay` has the paths in the broker's trees on which the floor grants no writing, the outer ones first. */
export function describeReading(
  onTheWay: readonly string[],
  grants: readonly PathGrant[],
  { policy, brokersReading, host }: AssignContext,
): BrokeredReading {
  const folders = onTheWay.filter((path) => !isKernelPath(path) && entryAt(host, path)?.type === 'folder');
  const writable = new Set(folders.filter((path) => decide(policy, 'file_write', path).allowed));
  const listable = grants.filter(({ folder }) => folder & USE.LIST).map(({ path }) => path);
  const isUnlisted = (path: string): boolean =>
    !isInTrees(listable, path) && decide(policy, 'file_read', path).allowed;
  return {
    opensFiles: brokersReading,
    opensFolders: brokersReading && folders.some(isUnlisted),
    poolPlaces: [...new Set([...preferredPlaces(host).filter((path) => writable.has(path)), ...writable])],
  };
}

/** `uid` and `gid` are the supervisor's, or -1 where they are the launcher's. */
export function poolTable(
  { opensFiles, opensFolders, poolPlaces }: BrokeredReading,
  uid: number,
  gid: number,
): SupervisorPart['tables'][number] {
  const places = Buffer.from(poolPlaces.map((path) => `${path}\0`).join(''), 'latin1');
  const row = { uid, gid, opens_files: Number(opensFiles), opens_folders: Number(opensFolders), places };
  return { id: TABLE.POOL, bytes: encodeRows(POOL_SETTINGS, [row]) };
}
