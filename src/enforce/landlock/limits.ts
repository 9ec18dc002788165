// What can be said about a rule on a path only once the grants of every privilege are known.

import type { FileView } from '../../host/file-view';
import { isWithin } from '../../host/mount-table';
import type { PathTarget } from '../../policy/locate-rule';
import { type PathGrant, USE } from '../assignment';
import { showPath } from '../notes';

/** Whether a use is allowed for a path (`covers`), or for it or something in its tree (`touches`). */
export class Allowed {
  readonly #paths: readonly PathGrant[];
  readonly #everywhere: number;

  /** `everywhere` has the `USE` bits that are held and that no rule confines. */
  constructor(paths: readonly PathGrant[], everywhere: number) {
    this.#paths = paths;
    this.#everywhere = everywhere;
  }

  covers(use: number, path: string): boolean {
    return this.#some(use, (granted) => isWithin(path, granted));
  }

  touches(use: number, path: string): boolean {
    return this.#some(use, (granted) => isWithin(path, granted) || isWithin(granted, path));
  }

  #some(use: number, matches: (granted: string) => boolean): boolean {
    if (this.#everywhere & use) return true;
    return this.#paths.some(({ path, folder, file }) => (folder | file) & use && matches(path));
  }
}

/**
 * A folder that is opened through a bind mount and then moved out of it keeps that mount's rights, and so
 * does whatever is moved into it. `targets` are the rules on `file_read`.
 */
export function tellBoundFolders(targets: readonly PathTarget[], allowed: Allowed, view: FileView): void {
  if (targets.length === 0 || !allowed.touches(USE.WRITE, '/')) return;
  const usable = view.mounts
    .boundFolders()
    .filter(({ point }) => view.entry(point)?.type !== 'file')
    .filter(({ point, source }) => allowed.covers(USE.READ, point) || allowed.covers(USE.READ, source))
    .filter(({ source, outer }) => allowed.touches(USE.WRITE, source) && !allowed.covers(USE.READ, outer));
  for (const { finding, location } of targets) {
    const { path, entry } = location;
    const { deny } = finding.rule;
    if (!deny && entry?.type !== 'folder') continue;
    if (!deny && !view.mounts.shows(path))
      finding.say('partial', 'its mounts cannot be read, and a bind mount may let other files be read');
    const bound = usable.find(({ point, source, outer }) =>
      deny
        ? isWithin(path, outer) && allowed.touches(USE.WRITE, path)
        : isWithin(point, path) || isWithin(source, path),
    );
    if (!bound) continue;
    const what = deny ? 'it' : 'any file that can be moved';
    finding.say(
      'partial',
      `${what} can be read by way of a folder that is moved out of the bind mount ${showPath(bound.point)}`,
    );
  }
}

/** `folders` were granted entry by entry, for the privilege that `targets` are the rules on. */
export function tellSplitByMounts(targets: readonly PathTarget[], folders: readonly string[]): void {
  for (const { finding, location } of targets) {
    const folder = folders.find((path) => finding.rule.deny || isWithin(path, location.path));
    if (folder === undefined) continue;
    const note = `a mount puts ${showPath(folder)} above other files, so only the entries that it has now are granted`;
    if (!finding.rule.deny && folder === location.path) finding.warn('stricter', note);
    else finding.say('stricter', note);
  }
}

/** `targets` are the rules on `proc_exec`. */
export function tellUnreadablePrograms(targets: readonly PathTarget[], allowed: Allowed): void {
  for (const { finding, location } of targets) {
    if (finding.rule.deny || finding.rule.privileges === 'all' || !location.entry || location.own) continue;
    if (!allowed.touches(USE.READ, location.path))
      finding.warn('stricter', 'no effect unless file_read is granted for it too');
  }
}
