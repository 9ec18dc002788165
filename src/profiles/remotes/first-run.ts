// A command may make its working folder a repository, and then it writes the remotes. A later launch can know that only
// from a mark, which lies among the private folders, where no command can remove it.

import { pathToBytes } from '../../kernel/byte-path';
import type { ProfileFiles } from '../files';
import type { Identity } from '../homes';
import { cachesOf } from '../private-folders';

export function markOf(project: string, files: ProfileFiles): string | undefined {
  const caches = cachesOf(project, files.environment);
  // No variable has a name with a dash, so no `@cache` item names this folder.
  return caches && `${caches}/ran-without-git`;
}

export function markIfNoRepository(files: ProfileFiles, { owner, isDryRun }: Identity): void {
  const folder = files.realPathOf('.');
  const mark = folder && !isDryRun && markOf(folder, files);
  if (mark && files.host.lookUp(pathToBytes(`${folder}/.git`)) === 'ENOENT')
    files.host.makeFolder(pathToBytes(mark), owner);
}
