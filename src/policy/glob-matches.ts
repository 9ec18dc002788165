// The paths that fit a glob now. Landlock and mounts hold only what exists, so each becomes an entry of its own.

import type { Host } from '../host/host';
import { walkFolders } from '../host/walk';
import { childPath } from '../kernel/byte-path';
import type { LocatedRule } from './locate-rule';
import type { PathPattern } from './patterns';
import { globOf } from './patterns';

export interface GlobMatches {
  readonly pattern: PathPattern;
  readonly matches: readonly string[];
  /** Folders that may hold matches, and that could not be listed. */
  readonly unlistable: readonly string[];
}

export function globMatchesOf(located: LocatedRule, host: Host): GlobMatches {
  const { location, notes } = located;
  const pattern = located.pattern as PathPattern & { match: 'glob' };
  const glob = globOf(pattern);
  const matches: string[] = [];
  const { unlistable, isComplete } = walkFolders(
    host,
    [[location.path, glob.start]],
    (folder, children, state) =>
      children.flatMap(({ name, type }) => {
        const next = glob.after(state, name);
        if (next.length === 0) return [];
        if (glob.isMatch(next)) matches.push(childPath(folder, name));
        const leadsOn = type === 'folder' && next.length > Number(glob.isMatch(next));
        return leadsOn ? [[childPath(folder, name), next] as const] : [];
      }),
  );
  if (!isComplete) notes.push({ code: 'search-limit' });
  return { pattern, matches, unlistable };
}
