// One walk through the project, for all that profiles look for at any depth.

import { entryAt, realPath, workingFolder } from '../host/files';
import type { Host } from '../host/host';
import type { Walk } from '../host/walk';
import { walkFolders } from '../host/walk';
import { childPath, foldersAbove, isWithin, pathToBytes, pathToText } from '../kernel/byte-path';
import type { ProfileFiles } from './files';

/** These hold other people's files by the thousand, and nothing of the user's own. */
const SKIPPED = ['node_modules', '.git'];

/** All paths are real, and are text. */
export interface ProjectSearch extends Walk {
  readonly top: string;
  /** The entries whose names were asked for, in the working folder or elsewhere in its repository. */
  readonly found: readonly { readonly folder: string; readonly name: string }[];
  /** The folders below the working folder that have a `.git`. */
  readonly repositories: readonly string[];
  /** The outermost `node_modules` folders below the working folder. */
  readonly nodeModules: readonly string[];
}

/** The folders above the working folder, as far as the top of its repository. */
function foldersUpToRepository(host: Host, folder: string): string[] {
  const above = foldersAbove(folder);
  const top = [folder, ...above].findIndex((one) => entryAt(host, childPath(one, '.git')));
  return above.slice(0, Math.max(top, 0));
}

/** `isWanted` gets names as bytes. It gives nothing if the working folder has been removed. */
export function searchProject(
  files: ProfileFiles,
  isWanted: (name: string) => boolean,
): ProjectSearch | undefined {
  const { host, environment } = files;
  const top = workingFolder(host);
  if (top === undefined) return undefined;
  const [found, repositories, nodeModules] = [
    [] as ProjectSearch['found'][number][],
    [] as string[],
    [] as string[],
  ];
  const above = foldersUpToRepository(host, top);
  const starts = new Set([top, ...above]);
  // Some people keep their home folder in git. That makes it no project, and far too large to be searched.
  const home = realPath(host, pathToBytes(environment.HOME ?? '/')) ?? '/';
  const goesDeep = !above.some((folder) => isWithin(home, folder));
  const walk = walkFolders(
    host,
    [...starts].map((folder) => [folder, folder === top]),
    (folder, children, isInside) => {
      const next: [string, boolean][] = [];
      for (const { name, type } of children) {
        if (isWanted(name)) found.push({ folder: pathToText(folder), name: pathToText(name) });
        if (isInside && name === '.git' && folder !== top) repositories.push(pathToText(folder));
        if (type !== 'folder' || !(isInside || goesDeep)) continue;
        const path = childPath(folder, name);
        if (isInside && name === 'node_modules') nodeModules.push(pathToText(path));
        if (!SKIPPED.includes(name) && !starts.has(path)) next.push([path, isInside]);
      }
      return next;
    },
  );
  return {
    ...walk,
    unlistable: walk.unlistable.map(pathToText),
    top: pathToText(top),
    found,
    repositories,
    nodeModules,
  };
}
