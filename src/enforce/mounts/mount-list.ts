// The mounts that hold a set of denials, in the order in which they are made.

import type { FileView } from '../../host/file-view';
import { isWithin } from '../../host/mount-table';
import { parentPath } from '../../kernel/byte-path';
import { COVER, type Cover } from '../../kernel/encode';
import { USE } from '../assignment';

/** Nothing is ever renamed into the first of these, so it does no harm that it becomes another mount. */
const STACK_POINTS = ['/sys', '/dev'];
/** ssh refuses to start if these settings seem to be nobody's, as root's do in a user namespace. */
const SSH_SETTINGS = '/etc/ssh/ssh_config.d';

export interface WantedCovers {
  /** The `USE` bits that are denied at each path, where Landlock will not hold them. */
  readonly denied: ReadonlyMap<string, number>;
  /** Folders of which Landlock holds all but the names. */
  readonly unlisted: ReadonlySet<string>;
  readonly links: ReadonlySet<string>;
  /** Whether the command could rename it. */
  readonly isMovable: (path: string) => boolean;
}

function kindOf(uses: number): Cover[0] {
  if (uses & USE.READ) return COVER.HIDDEN;
  return uses === USE.WRITE ? COVER.READ_ONLY : uses === USE.EXECUTE ? COVER.NO_EXEC : COVER.INERT;
}

function foldersAbove(path: string): string[] {
  const parent = parentPath(path);
  return parent === '/' ? [] : [parent, ...foldersAbove(parent)];
}

export function coversFor({ denied, unlisted, links, isMovable }: WantedCovers, view: FileView): Cover[] {
  const stack = STACK_POINTS.find((path) => view.entry(path)?.type === 'folder') ?? '/proc';
  const mounts = new Map<string, Cover[0]>([...unlisted].map((path) => [path, COVER.UNLISTED]));
  for (const path of links) mounts.set(path, COVER.KEPT_LINK);
  for (const [path, uses] of denied) mounts.set(path, kindOf(uses));
  // A folder that is renamed takes its covers along, and leaves the denied name free.
  const pinned = [...denied.keys(), ...links].flatMap(foldersAbove).filter(isMovable);
  const isHidden = (folder: string): boolean =>
    mounts.get(folder) === COVER.HIDDEN || mounts.get(folder) === COVER.UNLISTED;
  const covers: Cover[] = [
    ...[...mounts].sort(([a], [b]) => a.length - b.length).map(([path, kind]): Cover => [kind, path]),
    ...[...new Set(pinned)].filter((path) => !mounts.has(path)).map((path): Cover => [COVER.PINNED, path]),
  ];
  const isSshCovered = [...mounts.keys()].some(
    (path) => isWithin(SSH_SETTINGS, path) || isWithin(path, SSH_SETTINGS),
  );
  if (!isSshCovered && view.entry(SSH_SETTINGS)?.type === 'folder' && view.names(SSH_SETTINGS)?.length)
    covers.push([COVER.EMPTIED, SSH_SETTINGS]);
  return [[COVER.STACK, stack], ...covers.filter(([, path]) => !foldersAbove(path).some(isHidden))];
}
