// Landlock looks for a grant on every folder above a file, and does not stop at the root of a `chroot`. A mount can
// show one of those outer folders inside, as /run does in a root at /run/jail, and a grant on it then takes in all.
import { ARCH, addon, hasAddon, syscall } from '../kernel/addon';
import { childPath, pathNames } from '../kernel/byte-path';
import { AT_FDCWD, OPEN, PROBE_MARK } from '../kernel/constants';
import { encodePlan, type Step } from '../kernel/encode';
import { PROBE_RIGHTS } from '../kernel/landlock';
import { type Mount, moved } from './mount-table';

/** The part of a `FileView` that is needed here. */
interface Files {
  entry(path: string): { readonly type: string; readonly identity: string } | undefined;
  names(folder: string): readonly string[] | undefined;
  aboveRoot(folders: readonly string[]): string[];
}

const PR_SET_NO_NEW_PRIVS = 38;

/** The mark keeps -D and --learn from taking it for something that the program needs. */
const openArguments = (path: string): (number | string)[] => [AT_FDCWD, path, OPEN.CLOEXEC, 0, 0, PROBE_MARK];

function mayListRoot(): boolean {
  const root = syscall('openat', ...openArguments('/'));
  if (root >= 0) syscall('close', root);
  return root >= 0;
}

/** Nothing tells where a root lies. So a thread that is thrown away is granted the folders, and opens the witness. */
function opens(witness: string, folders: readonly string[]): boolean {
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
  return addon().tryPlan(encodePlan(steps, ARCH)) === undefined;
}

function takingIn(witness: string, folders: readonly string[]): string[] {
  if (folders.length === 0 || !opens(witness, folders)) return [];
  if (folders.length === 1) return [...folders];
  const half = folders.length >> 1;
  return [...takingIn(witness, folders.slice(0, half)), ...takingIn(witness, folders.slice(half))];
}

/** Those of the folders, by real path, that lie above the root. */
export function foldersAboveRoot(folders: readonly string[], view: Files): string[] {
  if (folders.length === 0 || !hasAddon()) return [];
  // An outer sandbox may keep the root from being listed, but it leaves /dev/null.
  const [witness, way] = mayListRoot() ? ['/', ['/']] : ['/dev/null', ['/', '/dev']];
  const inside = way.map((path) => view.entry(path)?.identity);
  return takingIn(
    witness,
    folders.filter((path) => !inside.includes(view.entry(path)?.identity)),
  );
}

/** Where the root lies in the file system of a mount that shows the root, or something in it. */
function rootAround({ root, point }: Mount, view: Files): string | undefined {
  const names = pathNames(root);
  const identity = view.entry(point)?.identity;
  for (let depth = 1; identity && depth <= names.length; depth++) {
    const inside = `/${names.slice(depth).join('/')}`;
    if (inside !== point && view.entry(inside)?.identity === identity)
      return `/${names.slice(0, depth).join('/')}`;
  }
  return undefined;
}

/** The path at which the root shows again, beneath a folder that lies above it. */
function rootBeneath(
  folder: string,
  isMountPoint: (path: string) => boolean,
  view: Files,
): string | undefined {
  const children = (view.names(folder) ?? [])
    .map((name) => childPath(folder, name))
    .filter((path) => view.entry(path)?.type === 'folder' && !isMountPoint(path));
  const root = children.find((path) => view.entry(path)?.identity === view.entry('/')?.identity);
  const [next] = root ? [] : view.aboveRoot(children);
  return next ? rootBeneath(next, isMountPoint, view) : root;
}

/** See `MountedFiles`. */
export function locateRoot(mounts: readonly Mount[], view: Files): [Mount, string] | undefined {
  for (const mount of mounts) {
    const root = rootAround(mount, view);
    if (root) return [mount, root];
  }
  const byPoint = new Map(mounts.map((mount) => [mount.point, mount]));
  const folders = [...byPoint.keys()].filter((point) => view.entry(point)?.type === 'folder');
  for (const point of view.aboveRoot(folders)) {
    const mount = byPoint.get(point) as Mount;
    const path = rootBeneath(point, (child) => byPoint.has(child), view);
    if (path) return [mount, moved(path, point, mount.root)];
  }
  return undefined;
}
