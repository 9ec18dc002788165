// The mounts that hold a set of denials, in the order in which they are made.
import { entryAt, namesIn } from '../../host/files';
import type { Host } from '../../host/host';
import { foldersAbove, isWithin } from '../../kernel/byte-path';
import { MASK, type Mask } from '../../kernel/encode';
import type { Policy } from '../../policy/policy';
import { USE } from '../assignment';
import { isInWritableFolder } from './mask-scope';

/** Nothing is ever renamed into the first of these, so it does no harm that it becomes another mount. */
const STACK_POINTS = ['/sys', '/dev'];
/** ssh refuses to start if these settings seem to be nobody's, as root's do in a user namespace. */
const SSH_SETTINGS = '/etc/ssh/ssh_config.d';

interface Wanted {
  readonly denied: ReadonlyMap<string, number>;
  readonly unlisted: ReadonlySet<string>;
  readonly links: ReadonlySet<string>;
}

function kindOf(uses: number): Mask[0] {
  if (uses & USE.READ) return MASK.HIDDEN;
  return uses === USE.WRITE ? MASK.READ_ONLY : uses === USE.EXECUTE ? MASK.NO_EXEC : MASK.INERT;
}

export function mountListOf({ denied, unlisted, links }: Wanted, policy: Policy, host: Host): Mask[] {
  const stack = STACK_POINTS.find((path) => entryAt(host, path)?.type === 'folder') ?? '/proc';
  const mounts = new Map<string, Mask[0]>([...unlisted].map((path) => [path, MASK.UNLISTED]));
  for (const path of links) mounts.set(path, MASK.KEPT_LINK);
  for (const [path, uses] of denied) mounts.set(path, kindOf(uses));
  // A folder that is renamed takes its mounts along, and leaves the denied name free. So such folders are pinned.
  const pinned = [...new Set([...denied.keys(), ...links].flatMap(foldersAbove))].filter(
    (path) => !mounts.has(path) && isInWritableFolder(path, policy),
  );
  const masks: Mask[] = [
    ...[...mounts].sort(([a], [b]) => a.length - b.length).map(([path, kind]): Mask => [kind, path]),
    ...pinned.map((path): Mask => [MASK.PINNED, path]),
  ];
  const isSshMasked = [...mounts.keys()].some(
    (path) => isWithin(SSH_SETTINGS, path) || isWithin(path, SSH_SETTINGS),
  );
  if (!isSshMasked && entryAt(host, SSH_SETTINGS)?.type === 'folder' && namesIn(host, SSH_SETTINGS)?.length)
    masks.push([MASK.EMPTIED, SSH_SETTINGS]);
  const isHidden = (folder: string): boolean =>
    mounts.get(folder) === MASK.HIDDEN || mounts.get(folder) === MASK.UNLISTED;
  return [[MASK.STACK, stack], ...masks.filter(([, path]) => !foldersAbove(path).some(isHidden))];
}
