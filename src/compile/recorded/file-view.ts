// Stands in for the planner's view of the files, to tell which part of a listing it uses.
import { pathToBuffer } from '../../linux/kernel/byte-path';
import { FileView as PlainView } from '../../linux/rules/file-view';
import { listOf } from '../facts';
import { note } from './journal';
import { lookingFor, NO_NAME, noteListing } from './listings';
import { wayTo } from './paths';

export * from '../../linux/rules/file-view';

export class FileView extends PlainView {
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
