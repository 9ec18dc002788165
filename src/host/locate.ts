import { childPath, parentPath, pathNames } from '../kernel/byte-path';
import { entryAt, linkTarget } from './files';
import type { FileEntry, Host } from './host';

const MAX_LINKS = 40;
const OWN_LINKS = ['/proc/self', '/proc/thread-self'];

export interface PathLocation {
  /** The real path; past a missing folder, the path that it would have. */
  readonly path: string;
  readonly entry: FileEntry | undefined;
  /** Why the path cannot be opened as it was written. */
  readonly error: string | undefined;
  /** The real places of the symbolic links on the way. */
  readonly links: readonly string[];
  /**
   * Set where the path means something else to each process: its name from `/proc/self` on.
   * A descriptor's link is not followed, so it has no `entry`.
   */
  readonly own?: { readonly path: string; readonly descriptor: boolean };
}

/** Real folders that are reached without a link. */
const plainFolders = new WeakMap<Host, Set<string>>();

/** Like realpath(3) of an absolute path, but it goes on past missing folders and dangling links. */
export function locatePath(host: Host, absolute: string): PathLocation {
  // Many rules start in one folder, so the way there is gone only once.
  const plain = plainFolders.get(host) ?? new Set<string>();
  plainFolders.set(host, plain);
  let path = parentPath(absolute);
  while (path !== '/' && !plain.has(path)) path = parentPath(path);
  const pending = pathNames(path === '/' ? absolute : absolute.slice(path.length)).reverse();
  const links: string[] = [];
  let error: string | undefined;
  let own: { link: string; folder: string } | undefined;

  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (entryAt(host, path)?.type !== 'folder') error ??= 'ENOTDIR';
    if (name === '..') path = parentPath(path);
    if (name === '.' || name === '..') continue;
    const next = childPath(path, name);
    if (own && path === `${own.folder}/fd` && /^\d+$/.test(name)) {
      const rest = ['/proc/self/fd', name, ...pending.reverse()].join('/');
      return { path: rest, entry: undefined, error, links, own: { path: rest, descriptor: true } };
    }
    const found = host.lookUp(next);
    if (typeof found === 'string') error ??= found;
    else if (found.type === 'link') {
      const target = links.length < MAX_LINKS ? linkTarget(host, next) : undefined;
      if (target !== undefined) {
        if (OWN_LINKS.includes(next)) own = { link: next, folder: `/proc/${target}` };
        links.push(next);
        pending.push(...pathNames(target).reverse());
        if (target.startsWith('/')) path = '/';
        continue;
      }
      error ??= links.length < MAX_LINKS ? 'EACCES' : 'ELOOP';
    }
    if (error === undefined && links.length === 0 && typeof found !== 'string' && found.type === 'folder')
      plain.add(next);
    path = next;
  }

  const location = { path, entry: entryAt(host, path), error, links };
  if (!own || !`${path}/`.startsWith(`${own.folder}/`)) return location;
  return { ...location, own: { path: own.link + path.slice(own.folder.length), descriptor: false } };
}

/** The file behind `/proc/self/fd/N` in the given process; nothing for a pipe or a socket. */
export function locateDescriptor(host: Host, ownPath: string, pid: number): PathLocation | undefined {
  const location = locatePath(host, ownPath.replace('self', String(pid)));
  return location.error === undefined ? location : undefined;
}
