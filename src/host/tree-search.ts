// Looks through a tree for names of files that also lie elsewhere. A denial of the tree does not hold those.
import { childPath, isKernelPath, isWithin, parentPath } from '../kernel/byte-path';
import { isUnknown, linkTarget, unlessError } from './files';
import type { Host } from './host';
import { locatePath } from './locate';

/** Why something with a name in the tree may stay usable. */
export type WayOut =
  | { readonly why: 'too large' | 'sysfs' }
  | { readonly why: 'hard link' | 'not looked at' | 'not read' | 'not listed'; readonly path: string }
  | { readonly why: 'link'; readonly path: string; readonly target: string };

export interface TreeSearch {
  /** The first that was found. */
  wayOut: WayOut | undefined;
  socket: string | undefined;
  /** The identities of its files that have other names too. */
  readonly hardLinked: Set<string>;
  /** The files outside that its links lead to. */
  readonly linkedFiles: string[];
  /** The folders outside that the links at its top lead to. */
  readonly linkedFolders: string[];
  /** Whether the search saw all of the tree. */
  complete: boolean;
  /** The files and folders that it saw. */
  readonly contents: string[];
}

function wayOutAt(host: Host, path: string, tree: string, search: TreeSearch): WayOut | undefined {
  const found = host.lookUp(path);
  if (typeof found === 'string') return isUnknown(found) ? { why: 'not looked at', path } : undefined;
  if (found.hardLinked) {
    search.hardLinked.add(found.identity);
    return { why: 'hard link', path };
  }
  if (found.type !== 'link') return undefined;
  if (linkTarget(host, path) === undefined) return { why: 'not read', path };
  const { path: target, entry } = locatePath(host, path);
  if (isWithin(target, tree)) return undefined;
  if (entry?.type === 'file') search.linkedFiles.push(target);
  if (entry?.type === 'folder' && parentPath(path) === tree) search.linkedFolders.push(target);
  return { why: 'link', path, target };
}

function searchFolders(host: Host, tree: string, most: number, search: TreeSearch): void {
  const giveUp = (wayOut: WayOut): void => {
    search.wayOut ??= wayOut;
    search.complete = false;
  };
  const folders = [tree];
  let seen = 1;
  for (const folder of folders) {
    const children = unlessError(host.children(folder));
    if (!children) giveUp({ why: 'not listed', path: folder });
    seen += children?.length ?? 0;
    const isTooLarge = seen > most;
    if (isTooLarge) giveUp({ why: 'too large' });
    for (const { name, type } of children ?? []) {
      if (type === 'socket') search.socket ??= childPath(folder, name);
      // The links of the top folder cost little to find, and matter most.
      if (isTooLarge && (type !== 'link' || folder !== tree)) continue;
      const path = childPath(folder, name);
      const wayOut = type === 'folder' ? undefined : wayOutAt(host, path, tree, search);
      search.wayOut ??= wayOut;
      if (isKernelPath(path)) continue;
      if (type === 'folder') folders.push(path);
      if (type === 'folder' || type === 'file') search.contents.push(path);
    }
    if (isTooLarge) break;
  }
}

const searches = new WeakMap<Host, Map<string, TreeSearch>>();

/** It gives up after `most` entries. */
export function searchTree(host: Host, tree: string, most: number): TreeSearch {
  const known = searches.get(host) ?? new Map<string, TreeSearch>();
  const earlier = known.get(most + tree);
  if (earlier) return earlier;
  const top = host.lookUp(tree);
  const type = unlessError(top)?.type;
  const search: TreeSearch = {
    wayOut: undefined,
    socket: type === 'socket' ? tree : undefined,
    hardLinked: new Set(),
    linkedFiles: [],
    linkedFolders: [],
    complete: !isUnknown(top),
    contents: [],
  };
  searches.set(host, known.set(most + tree, search));
  search.wayOut = wayOutAt(host, tree, tree, search);
  if (type === 'folder' && tree.startsWith('/sys/')) search.wayOut = { why: 'sysfs' };
  else if (type === 'folder' && !isKernelPath(tree)) searchFolders(host, tree, most, search);
  return search;
}
