// Landlock looks for a grant on every folder above a file, and does not stop at the root of a `chroot`. A mount can
// show one of those outer folders inside, as /run does in a root at /run/jail, and a grant on it then takes in all.

import { hasAddon } from '../kernel/addon';
import { childPath, pathNames } from '../kernel/byte-path';
import { AT_FDCWD, OPEN, PROBE_MARK } from '../kernel/constants';
import type { Step } from '../kernel/encode';
import { PROBE_RIGHTS } from '../kernel/landlock';
import { call, wouldWork } from './calls';
import { entryAt, namesIn } from './files';
import type { Host } from './host';
import type { Mount } from './mountinfo';
import { moved } from './mountinfo';

const PR_SET_NO_NEW_PRIVS = 38;

/** The mark keeps -D and --learn from taking it for something that the program needs. */
const openArguments = (path: string): (number | string)[] => [AT_FDCWD, path, OPEN.CLOEXEC, 0, 0, PROBE_MARK];

function mayListRoot(host: Host): boolean {
  const root = call(host, 'openat', ...openArguments('/'));
  if (root >= 0) call(host, 'close', root);
  return root >= 0;
}

/** Nothing tells where a root lies. So a thread that is thrown away is granted the folders, and opens the witness. */
function opens(host: Host, witness: string, folders: readonly string[]): boolean {
  const grant = {
    op: 'path',
    folder: PROBE_RIGHTS,
    file: 0,
    follow: false,
    optional: true,
    keep: false,
  } as const;
  const steps: Step[] = [
    { op: 'call', call: 'prctl', args: [PR_SET_NO_NEW_PRIVS, 1] },
    { op: 'ruleset', handled: { files: PROBE_RIGHTS, net: 0, scopes: 0 } },
    ...folders.map((path) => ({ ...grant, path })),
    { op: 'enter' },
    { op: 'call', call: 'openat', args: openArguments(witness) },
  ];
  return wouldWork(host, steps);
}

function takingIn(host: Host, witness: string, folders: readonly string[]): string[] {
  if (folders.length === 0 || !opens(host, witness, folders)) return [];
  if (folders.length === 1) return [...folders];
  const half = folders.length >> 1;
  return [
    ...takingIn(host, witness, folders.slice(0, half)),
    ...takingIn(host, witness, folders.slice(half)),
  ];
}

/** Those of the folders, by real path, that lie above the root. */
export function foldersAboveRoot(folders: readonly string[], host: Host): string[] {
  if (folders.length === 0 || !hasAddon()) return [];
  // An outer sandbox may keep the root from being listed, but it leaves /dev/null.
  const [witness, way] = mayListRoot(host) ? ['/', ['/']] : ['/dev/null', ['/', '/dev']];
  const inside = way.map((path) => entryAt(host, path)?.identity);
  return takingIn(
    host,
    witness,
    folders.filter((path) => !inside.includes(entryAt(host, path)?.identity)),
  );
}

/** Where the root lies in the file system of a mount that shows the root, or something in it. */
function rootAround({ root, point }: Mount, host: Host): string | undefined {
  const names = pathNames(root);
  const identity = entryAt(host, point)?.identity;
  for (let depth = 1; identity && depth <= names.length; depth++) {
    const inside = `/${names.slice(depth).join('/')}`;
    if (inside !== point && entryAt(host, inside)?.identity === identity)
      return `/${names.slice(0, depth).join('/')}`;
  }
  return undefined;
}

/** The path at which the root shows again, beneath a folder that lies above it. */
function rootBeneath(
  folder: string,
  isMountPoint: (path: string) => boolean,
  host: Host,
): string | undefined {
  const children = (namesIn(host, folder) ?? [])
    .map((name) => childPath(folder, name))
    .filter((path) => entryAt(host, path)?.type === 'folder' && !isMountPoint(path));
  const root = children.find((path) => entryAt(host, path)?.identity === entryAt(host, '/')?.identity);
  const [next] = root ? [] : host.aboveRoot(children);
  return next ? rootBeneath(next, isMountPoint, host) : root;
}

/** See `MountedFiles`. */
export function locateRoot(mounts: readonly Mount[], host: Host): [Mount, string] | undefined {
  for (const mount of mounts) {
    const root = rootAround(mount, host);
    if (root) return [mount, root];
  }
  const byPoint = new Map(mounts.map((mount) => [mount.point, mount]));
  const folders = [...byPoint.keys()].filter((point) => entryAt(host, point)?.type === 'folder');
  for (const point of host.aboveRoot(folders)) {
    const mount = byPoint.get(point) as Mount;
    const path = rootBeneath(point, (child) => byPoint.has(child), host);
    if (path) return [mount, moved(path, point, mount.root)];
  }
  return undefined;
}
