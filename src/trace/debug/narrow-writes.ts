// Making an entry takes a grant on its folder. Where that is the home folder or /tmp, it is far narrower to make the
// entry beforehand, and to grant only that.
import { isWithin, parentPath } from '../../kernel/byte-path';
import { type Folders, isWide } from '../folders';
import { instructionsOf } from '../instructions';
import type { Meaning, PathTarget } from '../need';

export interface NarrowGrant {
  readonly path: string;
  readonly isTree: boolean;
  /** It is missing, and must be made before the command starts. */
  readonly isNew: boolean;
}

/** Nobody makes more by hand, and a command that wants so many has more to come. */
const MOST_NEW = 5;
/** How mkstemp and mkdtemp end a name. */
const RANDOM_END = /(?=[A-Za-z\d]{1,5}[A-Z]|[a-z\d]{0,4}\d[a-z])[A-Za-z\d]{6}(\.\w+)?$/;

function hasRandomName(path: string, thread: number): boolean {
  const name = path.slice(path.lastIndexOf('/') + 1);
  return RANDOM_END.test(name) && !instructionsOf(thread).some((text) => text.includes(name));
}

export class NarrowWrites {
  readonly #folders: Folders;
  readonly #grants = new Map<string, NarrowGrant>();

  constructor(folders: Folders) {
    this.#folders = folders;
  }

  /** `newEntry` is given if the next run will want the same entry, and can do with one that is there. */
  add({ path, scope }: PathTarget, newEntry: Meaning['newEntry'], thread: number): void {
    const folder = parentPath(path);
    const grant =
      scope !== 'entry'
        ? { path, isTree: scope === 'tree', isNew: false }
        : newEntry && isWide(folder, this.#folders) && !hasRandomName(path, thread)
          ? { path, isTree: newEntry.isFolder, isNew: true }
          : { path: folder, isTree: true, isNew: false };
    if (!this.#grants.has(grant.path)) this.#grants.set(grant.path, grant);
  }

  /** What can stand in place of a grant on this tree. */
  within(tree: string): NarrowGrant[] {
    const all = [...this.#grants.values()].filter(({ path }) => isWithin(path, tree));
    const fresh = all.filter(({ isNew }) => isNew);
    if (all.length === 0 || fresh.length > MOST_NEW) return [{ path: tree, isTree: true, isNew: false }];
    const covers = (outer: NarrowGrant, inner: NarrowGrant): boolean =>
      outer !== inner && isWithin(inner.path, outer.path) && !isWide(outer.path, this.#folders);
    return all.filter((inner) => !all.some((outer) => covers(outer, inner)));
  }
}
