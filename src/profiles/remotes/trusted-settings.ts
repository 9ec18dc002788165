// Those of git's settings that may give a host: the ones that a confined command cannot write.

import { basename, dirname } from 'node:path';
import { isWithin } from '../../kernel/byte-path';
import type { ProfileFiles } from '../files';
import { gitFolderOf, homeIn, pathFrom, pointedTo, settingsIn, withIncludes } from '../git/settings';
import type { Setting } from '../git/syntax';
import type { SettingsContext } from '../settings/context';
import { markOf } from './first-run';

interface Checkout {
  readonly tree: string;
  /** The real folder with its settings. */
  readonly folder: string;
}

/** From the working folder outwards. */
function checkoutsAbove(files: ProfileFiles): Checkout[] {
  const home = files.realPathOf(homeIn(files) ?? '/');
  const found: Checkout[] = [];
  for (let tree = files.realPath('.') ?? '/'; tree !== '/'; tree = dirname(tree)) {
    // No profile lets a command write the whole home folder, so a repository of dotfiles encloses no other.
    if (tree === home && found.length > 0) break;
    const isBare = ['HEAD', 'objects', 'refs'].every((name) => files.kindAt(`${tree}/${name}`));
    const own = gitFolderOf(files, tree) ?? (isBare ? tree : undefined);
    const real = own && files.realPath(pointedTo(files, `${own}/commondir`) ?? own);
    if (real) found.push({ tree, folder: real });
  }
  return found;
}

/** A command that runs in a checkout can make a repository inside it, but cannot enter that as a submodule. */
function belongsTo(folder: string, outer: string, files: ProfileFiles): boolean {
  const isItsFolder = ({ key, subsection }: Setting): boolean =>
    key === 'submodule.url' && folder === `${outer}/modules/${subsection}`;
  return folder === outer || settingsIn(files, `${outer}/config`).some(isItsFolder);
}

/**
 * The conditions of `includeIf` are not judged, so this gives the settings without such files, and with them.
 * `isGuarded` says that the policy keeps the repository's own file from the command.
 */
export function trustedSettings(context: SettingsContext, isGuarded: boolean): Setting[][] {
  const { files, access, notes } = context;
  const { XDG_CONFIG_HOME, GIT_CONFIG_GLOBAL, GIT_CONFIG_SYSTEM } = files.environment;
  const home = homeIn(files);
  const checkouts = checkoutsAbove(files);
  const folders = checkouts.map(({ folder }) => folder);
  const mark = checkouts
    .flatMap(({ tree, folder }) => (basename(folder) === '.git' ? [tree, dirname(folder)] : tree))
    .map((tree) => markOf(tree, files))
    .find((path) => path && files.realPathOf(path));
  const [folder] = folders;
  const own = folder && `${folder}/config`;
  const isNested = folders
    .slice(1)
    .some((outer, index) => !belongsTo(folders[index] as string, outer, files));
  const isTrusted = (path: string): boolean => {
    if (!folder || path !== own) return !access.isWritable(path);
    if (isNested || mark) return false;
    const isLifted = access.writeExceptionsAt(path).some((one) => isWithin(one, folder));
    return !access.isWritable(path) || (isGuarded && !isLifted && !files.isLink(path));
  };
  const users = [`${XDG_CONFIG_HOME || `${home}/.config`}/git/config`, `${home}/.gitconfig`];
  const paths = [GIT_CONFIG_SYSTEM ?? '/etc/gitconfig', GIT_CONFIG_GLOBAL ?? users, own ?? []]
    .flat()
    .map((path) => pathFrom(files.realPath('.') ?? '/', path));
  const untrusted = new Set<string>();
  const read = (path: string): Setting[] => {
    const settings = files.realPathOf(path) ? settingsIn(files, path) : [];
    if (settings.length === 0 || isTrusted(path)) return settings;
    if (settings.some(({ key }) => /^(?:remote|url|include|includeif)\./.test(key))) untrusted.add(path);
    return [];
  };
  const views = [
    withIncludes(paths, files, (path) => read(path).filter(({ key }) => key !== 'includeif.path')),
    withIncludes(paths, files, read),
  ];
  for (const path of untrusted)
    notes.push(
      path === own && mark && !isNested
        ? { code: 'made-repository', mark }
        : { code: 'writable-settings', path },
    );
  return views;
}
