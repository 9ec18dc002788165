// Finds a command as execvp would.
import { childPath, pathToBytes } from '../kernel/byte-path';
import { mayExecute, workingFolder } from './files';
import type { Host } from './host';
import { locatePath } from './locate';

const DEFAULT_SEARCH_PATH = '/bin:/usr/bin';

export const searchPathOf = (host: Host): string => pathToBytes(host.environment.PATH ?? DEFAULT_SEARCH_PATH);

export function realFile(host: Host, path: string): string | undefined {
  const absolute = path.startsWith('/') ? path : childPath(workingFolder(host) ?? '/', path);
  const location = locatePath(host, absolute);
  return location.error === undefined && location.entry?.type === 'file' ? location.path : undefined;
}

export function findProgram(host: Host, name: string, searchPath: string): string | undefined {
  if (name.includes('/')) return realFile(host, name);
  for (const folder of searchPath.split(':')) {
    const path = realFile(host, `${folder || '.'}/${name}`);
    if (path !== undefined && mayExecute(host, path)) return path;
  }
  return undefined;
}
