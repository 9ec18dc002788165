// Under `@no-hooks`, the broker makes every change in git's folders, so that it can keep links out of them.
import { isWithin } from '../../kernel/byte-path';
import type { GitLayout } from '../../model/language/rule';
import type { Policy } from '../../policy/policy';
import type { PathGrant } from '../assignment';
import { isInTrees } from './scope';

export const gitLayoutIn = ({ rules }: Policy): GitLayout | undefined =>
  rules.find(({ rule }) => rule.guards)?.rule.guards;

/** The innermost of git's folders and checkouts counts. */
export function isInGitFolder(
  { folders, checkouts }: Pick<GitLayout, 'folders' | 'checkouts'>,
  path: string,
): boolean {
  return folders.some(
    (folder) =>
      isWithin(path, folder) &&
      !checkouts.some((checkout) => isWithin(checkout, folder) && isWithin(path, checkout)),
  );
}

/** Each such folder holds a denial, so only its entries have grants of writing. This takes those away too. */
export function withoutGitFolders(
  writing: readonly PathGrant[],
  policy: Policy,
  trees: readonly string[],
): readonly PathGrant[] {
  const layout = gitLayoutIn(policy);
  if (!layout) return writing;
  const brokered = { ...layout, folders: layout.folders.filter((folder) => isInTrees(trees, folder)) };
  return writing.filter(({ path }) => !isInGitFolder(brokered, path));
}
