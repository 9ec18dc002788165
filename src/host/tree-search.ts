// What lies in a denied tree that the denial does not hold.

import { showPath } from '../enforce/notes';
import { childPath, parentPath } from '../kernel/byte-path';
import { type FileEntry, type FileView, isUnknown } from './file-view';
import { locatePath } from './locate';
import { isKernelPath, isWithin } from './mount-table';

const TOO_LARGE = 'what links in it lead to may stay usable; it is too large to be searched for them';

export interface TreeSearch {
  /** The first reason why something with a name in the tree may stay usable. */
  wayOut: string | undefined;
  socket: string | undefined;
  /** The identities of its files that have other names too, and the files outside that its links lead to. */
  readonly hardLinked: Set<string>;
  readonly linkedFiles: string[];
  /** The folders outside that the links at its top lead to. */
  readonly linkedFolders: string[];
  /** Whether the search saw all of the tree. */
  complete: boolean;
  /** The files and folders that it saw, if it was asked to list them. */
  readonly contents: [path: string, entry: FileEntry][];
}

const unseen = (path: string, how: string): string =>
  `${showPath(path)} cannot be ${how}, so what a link there leads to may stay usable`;

function wayOutAt(view: FileView, path: string, tree: string, search: TreeSearch): string | undefined {
  const found = view.lookUp(path);
  if (typeof found === 'string') return isUnknown(found) ? unseen(path, 'looked at') : undefined;
  if (found.hardLinked) search.hardLinked.add(found.identity);
  if (found.hardLinked) return `the other hard links of ${showPath(path)} may stay usable`;
  if (found.type !== 'link') return undefined;
  if (view.linkTarget(path) === undefined) return unseen(path, 'read');
  const { path: target, entry } = locatePath(view, path);
  if (isWithin(target, tree)) return undefined;
  if (entry?.type === 'file') search.linkedFiles.push(target);
  if (entry?.type === 'folder' && parentPath(path) === tree) search.linkedFolders.push(target);
  return `${showPath(path)} links to ${showPath(target)}, which this rule does not deny`;
}

/** A denial belongs to the files that lie in a tree, not to those that it only has a name for. */
export function searchTree(view: FileView, tree: string, lists: boolean, most: number): TreeSearch {
  const top = view.lookUp(tree);
  const type = typeof top === 'string' ? undefined : top.type;
  const search: TreeSearch = {
    wayOut: undefined,
    hardLinked: new Set(),
    linkedFiles: [],
    linkedFolders: [],
    socket: type === 'socket' ? tree : undefined,
    complete: !isUnknown(top),
    contents: [],
  };
  search.wayOut = wayOutAt(view, tree, tree, search);
  if (type !== 'folder') return search;
  if (isKernelPath(tree)) {
    if (tree.startsWith('/sys/'))
      search.wayOut = 'what links in it lead to elsewhere in /sys may stay usable';
    return search;
  }

  const giveUp = (reason: string): void => {
    search.wayOut ??= reason;
    search.complete = false;
  };
  const folders = [tree];
  let seen = 1;
  for (const folder of folders) {
    const children = view.children(folder);
    if (!children) giveUp(unseen(folder, 'listed'));
    const socket = children?.find((child) => child.type === 'socket');
    if (socket) search.socket ??= childPath(folder, socket.name);
    seen += children?.length ?? 0;
    const isTooLarge = seen > most;
    if (isTooLarge) giveUp(TOO_LARGE);
    for (const child of children ?? []) {
      // The links of the top folder cost little to find, and matter most.
      if (isTooLarge && (child.type !== 'link' || folder !== tree)) continue;
      const path = childPath(folder, child.name);
      if (child.type === 'folder' && !isKernelPath(path)) folders.push(path);
      const wayOut = child.type === 'folder' ? undefined : wayOutAt(view, path, tree, search);
      search.wayOut ??= wayOut;
      if (!lists || (child.type !== 'folder' && child.type !== 'file') || isKernelPath(path)) continue;
      const found = view.lookUp(path);
      if (typeof found !== 'string') search.contents.push([path, found]);
      else if (isUnknown(found)) giveUp(unseen(path, 'looked at'));
    }
    if (isTooLarge) break;
  }
  return search;
}
