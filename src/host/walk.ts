// Goes through the folders of a tree, the shallow ones first. It follows no link.

import { isKernelPath } from '../kernel/byte-path';
import { isUnknown } from './files';
import type { FolderChild, Host } from './host';

/** A larger tree is searched only this far, which takes under a second. */
export const MOST_WALKED = 250_000;

export interface Walk {
  /** The folders that may have entries, and that could not be listed. */
  readonly unlistable: readonly string[];
  readonly isComplete: boolean;
}

/** `visit` gets each folder with what it was entered with, and returns those to enter next. */
export function walkFolders<Context>(
  host: Host,
  starts: readonly (readonly [folder: string, context: Context])[],
  visit: (
    folder: string,
    children: readonly FolderChild[],
    context: Context,
  ) => (readonly [string, Context])[],
): Walk {
  const unlistable: string[] = [];
  let seen = 0;
  for (const start of starts) {
    const waiting = [start];
    for (const [folder, context] of waiting) {
      if (seen > MOST_WALKED) return { unlistable, isComplete: false };
      const children = isKernelPath(folder) ? [] : host.children(folder);
      if (isUnknown(children)) unlistable.push(folder);
      if (typeof children === 'string') continue;
      seen += children.length;
      for (const next of visit(folder, children, context)) waiting.push(next);
    }
  }
  return { unlistable, isComplete: true };
}
