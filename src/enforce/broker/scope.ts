// Which folders and denials the broker serves, and when a policy gets one.

import { isKernelPath, isWithin } from '../../kernel/byte-path';
import { hasAtItem } from '../../model/language/at-items';
import { decide, entriesBeneath } from '../../policy/decide';
import { matchLength, reachesBeneath } from '../../policy/patterns';
import {
  FILE_ACCESSES,
  type FileAccess,
  isDefault,
  type PathEntry,
  type Policy,
  pathEntries,
} from '../../policy/policy';
import { isUnderMask } from '../mounts/mask-scope';

function grantedTrees(policy: Policy, access: FileAccess): string[] {
  return pathEntries(policy, access).flatMap(({ effect, object, via }) =>
    effect === 'grant' && object.match === 'tree' && via !== 'descriptor' ? object.path : [],
  );
}

/**
 * The outermost writable folders. The command cannot rename those, so paths beneath them mean what they say. One that
 * cannot be read is left out, since the broker could not tell whether a move would make a file readable.
 */
export function writableTrees(policy: Policy): string[] {
  const granted = grantedTrees(policy, 'file_write');
  const readable = policy.confined.includes('file_read') ? grantedTrees(policy, 'file_read') : ['/'];
  const outermost: string[] = [];
  for (const path of [...new Set(granted)].sort((a, b) => a.length - b.length))
    if (!outermost.some((outer) => isWithin(path, outer))) outermost.push(path);
  return outermost.filter(
    (path) =>
      !isKernelPath(path) &&
      decide(policy, 'file_write', path).allowed &&
      decide(policy, 'file_read', path).allowed &&
      isInTrees(readable, path),
  );
}

/** Whether this is a denial of something in one of the trees. */
export function isDenialIn(trees: readonly string[], { access, effect, object }: PathEntry): boolean {
  // A tree may be read and written, so a denial of that which takes it in whole has been lifted there.
  const isLifted = (tree: string): boolean =>
    access !== 'proc_exec' && object.match !== 'glob' && matchLength(object, tree) > 0;
  const isIn = (tree: string): boolean => reachesBeneath(object, tree) && !isLifted(tree);
  return effect === 'deny' && !isKernelPath(object.path) && trees.some(isIn);
}

export const isInTrees = (trees: readonly string[], path: string): boolean =>
  trees.some((tree) => isWithin(path, tree));

/**
 * `always` is worth a supervisor of its own. `without mounts` is so only where those are refused, and `if supervised`
 * never. A specification without a profile or `@mask` keeps the meaning that it has without a broker.
 */
export type BrokerWish = 'always' | 'without mounts' | 'if supervised' | 'never';

export interface WantedBroker {
  readonly wish: BrokerWish;
  readonly trees: readonly string[];
  /** Its only work would be round denials of reading that mounts can hold. */
  readonly onlyHides: boolean;
}

export function wantedBroker(policy: Policy): WantedBroker {
  if (hasAtItem(policy.switches, '@no-shared-writes') && policy.confined.includes('file_write'))
    return { wish: 'always', trees: writableTrees(policy), onlyHides: false };
  const hasMask = hasAtItem(policy.switches, '@mask');
  const hasProfile = policy.rules.some(({ rule }) => rule.profile !== undefined);
  const trees = hasMask || hasProfile ? writableTrees(policy) : [];
  const denialsOf = (access: FileAccess): PathEntry[] =>
    pathEntries(policy, access).filter((entry) => isDenialIn(trees, entry));
  const [denials, hidden] = [denialsOf('file_write'), denialsOf('file_read')];
  const onlyHides = denials.length === 0 && hidden.every((entry) => isUnderMask(entry, policy));
  if (denials.length + hidden.length === 0) return { wish: 'never', trees: [], onlyHides };
  if (!hasMask) return { wish: 'if supervised', trees, onlyHides };
  // Secrets that mounts can hide are not worth it: Linux allows one supervisor, and a ppriv inside may need its own.
  const needsBroker = (entry: PathEntry): boolean =>
    (isDefault(entry) && !entry.origin?.rule.isSecret) || entry.object.match === 'glob';
  return { wish: denials.some(needsBroker) ? 'always' : 'without mounts', trees, onlyHides };
}

/** The denials that lie beneath a path. The broker lets such a path be made or removed as a folder, and nothing else. */
export const denialsBeyond = (policy: Policy, path: string): PathEntry[] =>
  FILE_ACCESSES.flatMap((access) => entriesBeneath(policy, access, 'deny', path)).filter(({ object }) =>
    isWithin(object.path, path),
  );
