// Where git keeps its own files, for the supervisor to keep links out of them and to let branches be tracked.

import { locatePath } from '../../host/locate';
import { isWithin, pathToBytes } from '../../kernel/byte-path';
import type { GitLayout } from '../../model/language/rule';
import type { ProfileFiles } from '../files';
import type { GitGuards } from './guards';

/** git writes new settings beside the real file, under this ending, and then renames them. */
const LOCK_ENDING = '.lock';

/** `git init` makes this link and removes it. If that fails, the repository checks links out as plain files. */
const LINK_PROBE = { nameStart: 't', nameLength: 'tXXXXXX'.length, text: 'testing' };

/** `folder` is the real working folder. */
export function gitLayoutOf(folder: string, guards: GitGuards, files: ProfileFiles): GitLayout {
  const project = pathToBytes(folder);
  const folders = guards.gitFolders.map(pathToBytes);
  const settings = [...guards.settings].flatMap(([file, mayTrack]) => {
    const { path, entry } = locatePath(files.host, pathToBytes(file));
    return entry?.type === 'file' ? { path, lock: path + LOCK_ENDING, mayTrack } : [];
  });
  // People who keep a bare repository often put its checkouts inside it.
  const checkouts = guards.checkouts
    .map(pathToBytes)
    .filter((checkout) => !folders.includes(checkout) && folders.some((one) => isWithin(checkout, one)));
  return { folders, checkouts, project, folderName: '.git', linkProbe: LINK_PROBE, settings };
}
