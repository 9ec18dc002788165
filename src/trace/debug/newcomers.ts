// A rule holds on to the file that is there at the start. One that the run has made is another file next time.
import { lstatSync } from 'node:fs';
import { parentPath, pathToBuffer } from '../../kernel/byte-path';
import type { Meaning } from '../need';

export interface Newcomer {
  readonly path: string;
  readonly newEntry: NonNullable<Meaning['newEntry']>;
}

const MADE_BY_KERNEL = /^\/(proc|sys|dev\/pts)(\/|$)/;
const FOR_OTHERS = 0o077;

function ifNew(path: string): Newcomer | undefined {
  try {
    const stats = lstatSync(pathToBuffer(path));
    // mkstemp and mkdtemp make what is private, and end its name in six random characters.
    const isUnique = !(stats.mode & FOR_OTHERS) && /(?![a-z]{6})\w{6}(\.\w+)?$/.test(path);
    const newEntry = { isFolder: stats.isDirectory(), isUnique };
    return stats.birthtimeMs > performance.timeOrigin ? { path, newEntry } : undefined;
  } catch {
    return undefined;
  }
}

/** The topmost entry on a path that is younger than this process. */
export function newcomerOn(path: string): Newcomer | undefined {
  if (path === '/' || !path.startsWith('/') || MADE_BY_KERNEL.test(path)) return undefined;
  return newcomerOn(parentPath(path)) ?? ifNew(path);
}
