// What must still be so when the grants are opened, or one of them could take in something that is denied.
// Grants are opened by name, some time after they were planned, so the launcher checks these first.
import { entryAt, isUnknown, linkTarget, unlessError } from '../../host/files';
import type { Host } from '../../host/host';
import { mountTableOf } from '../../host/mount-table';
import type { TreeSearch } from '../../host/tree-search';
import { isKernelPath, parentPath } from '../../kernel/byte-path';
import type { Place } from '../../kernel/encode';

/** Bytes of a plan for what lies inside denied trees: the plan must fit in a command line. */
const ROOM_FOR_CONTENTS = 300_000;
const BYTES_BESIDE_PATH = 40;

export interface Preconditions {
  /** In milliseconds. A file that is younger was not among the denied ones. */
  readonly plannedAt: number;
  /** Whether every denied file is among the places. */
  readonly complete: boolean;
  readonly places: readonly Place[];
  readonly links: readonly (readonly [path: string, target: string])[];
  /** No mount but the `known` ones may show any of `denied`. Both are spelt as in mountinfo. */
  readonly mounts: { readonly denied: readonly string[]; readonly known: readonly string[] };
}

export class PreconditionList {
  readonly #host: Host;
  readonly #isKept: boolean;
  readonly #places = new Map<string, Place>();
  readonly #links = new Map<string, string>();
  readonly #denied = new Set<string>();
  #room = ROOM_FOR_CONTENTS;
  #complete = true;

  /**
   * `isKept` says that the plan may be used much later. One that is applied at once does not list what lies inside
   * denied trees, or it would fail whenever such a tree is busy.
   */
  constructor(host: Host, isKept: boolean) {
    this.#host = host;
    this.#isKept = isKept;
  }

  /** `isNamed` says that the rule names this very path, which is no mere match of a prefix. */
  addDenied(path: string, isNamed: boolean): void {
    this.#denied.add(path);
    this.#addPlace(path, isNamed || this.#isKept);
  }

  /** Returns false if a kept plan cannot tell later whether all of the tree is still in it. */
  addContents(tree: string, search: TreeSearch): boolean {
    let isWhole = search.complete;
    for (const path of this.#isKept ? search.contents : []) {
      const seen = this.#host.lookUp(path);
      if (isUnknown(seen)) isWhole = false;
      if (typeof seen === 'string' || this.#places.get(path)?.mustStay) continue;
      this.#room -= path.length + BYTES_BESIDE_PATH;
      if (this.#room >= 0) this.#places.set(path, { path, seen, mustStay: true });
      else isWhole = false;
    }
    this.#complete &&= isWhole && (this.#isKept || entryAt(this.#host, tree)?.type !== 'folder');
    return isWhole || !this.#isKept;
  }

  /** The folder of a denied prefix. `isListed` says that its matches are known. */
  addFolder(path: string, isListed: boolean): void {
    this.#complete &&= isListed;
    this.#addPlace(path, false);
  }

  /** A symbolic link on the way to a denied path. */
  addLink(path: string): void {
    const target = isKernelPath(path) ? undefined : linkTarget(this.#host, path);
    if (target !== undefined) this.#links.set(path, target);
  }

  finish(): Preconditions | undefined {
    if (this.#denied.size + this.#places.size + this.#links.size === 0) return undefined;
    return {
      plannedAt: this.#host.startedAt,
      complete: this.#complete,
      places: [...this.#places.values()],
      links: [...this.#links],
      mounts: mountTableOf(this.#host).describe([...this.#denied]),
    };
  }

  #addPlace(path: string, mustStay: boolean): void {
    // Nothing there can be renamed, and its inode numbers do not last.
    if (isKernelPath(path)) return;
    const isNew = !this.#places.has(path);
    if (isNew && path !== '/') this.#addPlace(parentPath(path), false);
    const found = this.#host.lookUp(path);
    const seen = unlessError(found);
    if (isUnknown(found) || seen?.type === 'link') return;
    // A socket or a device is made anew by its service, and holds nothing that could be moved away.
    const stays = mustStay && (seen?.type === 'file' || seen?.type === 'folder');
    if (isNew || stays) this.#places.set(path, { path, seen, mustStay: stays });
  }
}
