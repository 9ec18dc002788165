// Stands in for the planner's view of the files, to tell which part of a listing it uses.
import { readFileSync } from 'node:fs';
import { FileView as PlainView } from '../../host/file-view';
import { pathToBuffer } from '../../kernel/byte-path';
import { listOf } from '../facts';
import { note, unnoted } from './journal';
import { lookingFor, NO_NAME, noteListing } from './listings';
import { wayTo } from './paths';

export * from '../../host/file-view';

const MOUNTS = '/proc/self/mountinfo';
/** A `line` fact makes one read, and the kernel hands over only the whole lines that fit in a page. */
const FIRST_PAGE = 3000;

/** The start of the root's line, which has the numbers of its mount and of the one that it lies on. */
function rootMountLine(): string | undefined {
  try {
    return /^\d+ \d+ \S+ \S+ \/ /m.exec(readFileSync(MOUNTS, 'latin1').slice(0, FIRST_PAGE))?.[0];
  } catch {
    return undefined;
  }
}

export class FileView extends PlainView {
  /** To ask the kernel again would cost each start a fork. The answer stands while the root is the same mount. */
  override aboveRoot(folders: readonly string[]): string[] {
    const detail = folders.length > 0 ? rootMountLine() : undefined;
    if (detail === undefined) return super.aboveRoot(folders);
    note({ kind: 'line', subject: MOUNTS, detail });
    // A view of its own, or this one would remember answers that no fact holds.
    return unnoted(() => new PlainView().aboveRoot(folders));
  }

  override names(folder: string): readonly string[] | undefined {
    const names = super.names(folder);
    // It may have been read before, for fewer names.
    if (names) noteListing(wayTo(pathToBuffer(folder)).atLaunch, names);
    return names;
  }

  override namesStartingWith(folder: string, stem: string): readonly string[] | undefined {
    return lookingFor(stem, () => super.namesStartingWith(folder, stem));
  }

  override isClosed(folder: string): boolean {
    return lookingFor(NO_NAME, () => super.isClosed(folder));
  }

  /** Standard output is another file at each launch, so the launcher finds out, and plans afresh if it is not. */
  override isClearAtLaunch(descriptorPath: string, denied: () => readonly string[]): boolean {
    const [, number] = /^\/proc\/self\/fd\/(\d{1,9})$/.exec(descriptorPath) ?? [];
    if (number === undefined) return false;
    note({ kind: 'descriptor', subject: descriptorPath, args: [Number(number)], detail: listOf(denied()) });
    return true;
  }
}
