// What -D and --learn both come to: the items of a specification, and what must be said of each.
import type { Folders } from '../folders';
import type { KnownPaths } from './known-paths';

export interface Item {
  readonly text: string;
  /** For whoever reads a policy; it follows on the item's line. */
  readonly remark?: string | undefined;
  /** What the user must know before taking it. */
  readonly warnings?: readonly string[];
  /** `ppriv run` tells this in place of the warnings, and keeps the item out of its plain advice. */
  readonly risk?: Risk | undefined;
}

export interface Risk {
  /** It follows "only if you trust the command". */
  readonly trust: string;
  /** A sentence to come before that. */
  readonly lead?: string;
}

/** Where the items will be used. */
export interface Setting {
  readonly folders: Folders;
  /** The folders that are written as `./` and `~`. */
  readonly spelling: Folders;
  /** The caller's, before any rule has hidden a variable. */
  readonly environment: NodeJS.ProcessEnv;
  readonly secrets: KnownPaths;
  /** The first process, the only one for which a rule can name `/proc/self`. */
  readonly command: number;
  /** Whether a launch here can have these items, and hold them in full. */
  accepts(items: string): boolean;
}

const objectOf = ({ text }: Item): string => text.replace(/^.*?:\??/, '');

export const sortedItems = (items: readonly Item[]): Item[] =>
  items
    .toSorted((a, b) => (objectOf(a) < objectOf(b) ? -1 : 1))
    .filter(({ text }, index, all) => text !== all[index - 1]?.text);
