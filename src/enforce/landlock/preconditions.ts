// What the denials rest on. Grants are opened by name later, so it is checked again then: see native/common/premises.c.

import { type FileView, isUnknown } from '../../host/file-view';
import { isKernelPath } from '../../host/mount-table';
import { searchTree, type TreeSearch } from '../../host/tree-search';
import { parentPath } from '../../kernel/byte-path';
import type { Place } from '../../kernel/encode';
import type { Premises } from '../assignment';
import type { RuleFinding } from '../notes';

/** Bytes of a plan for what lies inside denied trees: the plan must fit in a command line. */
const ROOM_FOR_CONTENTS = 300_000;
const BYTES_BESIDE_PATH = 40;
/** How many entries of a denied tree are looked at. A profile denies many trees, and a browser's is large. */
const MOST_SEARCHED = { byUser: 1000, byProfile: 64 };

export class PremiseList {
  readonly #view: FileView;
  readonly #isKept: boolean;
  readonly #plannedAt = Date.now();
  readonly #places = new Map<string, Place>();
  readonly #links = new Map<string, string>();
  readonly #denied = new Set<string>();
  readonly #searches = new Map<string, TreeSearch>();
  #room = ROOM_FOR_CONTENTS;
  #complete = true;

  /**
   * `isKept`: the plan may be used much later. One that is applied at once does not list what lies inside
   * denied trees, or it would fail whenever such a tree is busy.
   */
  constructor(view: FileView, isKept: boolean) {
    this.#view = view;
    this.#isKept = isKept;
  }

  search(tree: string, { rule }: RuleFinding): TreeSearch {
    const most = rule.profile === undefined ? MOST_SEARCHED.byUser : MOST_SEARCHED.byProfile;
    const search = this.#searches.get(most + tree) ?? searchTree(this.#view, tree, this.#isKept, most);
    this.#searches.set(most + tree, search);
    return search;
  }

  /** A denied real path. `isNamed`: it is no mere match of a prefix. */
  addDenied(path: string, isNamed: boolean): void {
    this.#denied.add(path);
    this.#addPlace(path, isNamed || this.#isKept);
  }

  /** Returns false if a kept plan cannot tell later whether all of the tree is still in it. */
  addContents(tree: string, finding: RuleFinding): boolean {
    const { contents, complete } = this.search(tree, finding);
    const isListed = this.#isKept || this.#view.entry(tree)?.type !== 'folder';
    for (const [path, seen] of contents) {
      if (this.#places.get(path)?.mustStay) continue;
      this.#room -= path.length + BYTES_BESIDE_PATH;
      if (this.#room >= 0) this.#places.set(path, { path, seen, mustStay: true });
    }
    const isWhole = complete && (this.#room >= 0 || contents.length === 0);
    this.#complete &&= isWhole && isListed;
    return isWhole || !this.#isKept;
  }

  /** The folder of a denied prefix. `isListed`: its matches are known. */
  addFolder(path: string, isListed: boolean): void {
    this.#complete &&= isListed;
    this.#addPlace(path, false);
  }

  /** A symbolic link on the way to a denied path. */
  addLink(path: string): void {
    const target = isKernelPath(path) ? undefined : this.#view.linkTarget(path);
    if (target !== undefined) this.#links.set(path, target);
  }

  finish(): Premises | undefined {
    if (this.#denied.size + this.#places.size + this.#links.size === 0) return undefined;
    return {
      plannedAt: this.#plannedAt,
      complete: this.#complete,
      places: [...this.#places.values()],
      links: [...this.#links],
      mounts: this.#view.mounts.describe([...this.#denied]),
    };
  }

  #addPlace(path: string, mustStay: boolean): void {
    // Nothing there can be renamed, and its inode numbers do not last.
    if (isKernelPath(path)) return;
    const isNew = !this.#places.has(path);
    if (isNew && path !== '/') this.#addPlace(parentPath(path), false);
    const found = this.#view.lookUp(path);
    const seen = typeof found === 'string' ? undefined : found;
    if (isUnknown(found) || seen?.type === 'link') return;
    // A socket or a device is made anew by its service, and holds nothing that could be moved away.
    const stays = mustStay && (seen?.type === 'file' || seen?.type === 'folder');
    if (isNew || stays) this.#places.set(path, { path, seen, mustStay: stays });
  }
}
