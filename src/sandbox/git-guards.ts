// What `@no-hooks` stands for in a working folder: the files by which git, or ppriv-sh, could later be made to run code.
import { basename, dirname, resolve } from 'node:path';
import {
  kindAt,
  namesIn,
  pathInSetting,
  type Setting,
  settingsIn,
  smallText,
  withIncludes,
} from './git-settings';
import { realPathOf } from './includes';

export interface GitGuards {
  /** git's own folder, where it lies outside: that of a worktree or a submodule. */
  readonly writable: string | undefined;
  /** Files and trees, wherever they lie. Some do not exist. */
  readonly guarded: readonly string[];
}

/** `commondir` names another folder to take the hooks and settings from. */
const OF_A_WORKTREE = ['commondir', 'config.worktree'];
const DEEPEST_MODULE = 16;

const liesIn = (path: string, folder: string): boolean => `${path}/`.startsWith(`${folder}/`);
const valuesOf = (settings: readonly Setting[], key: string): string[] =>
  settings.filter((one) => one.key === key).map(({ value }) => value);

function pointedTo(file: string, start = ''): string | undefined {
  const text = smallText(file).replace(/[\r\n]+$/, '');
  return text.startsWith(start) && text.length > start.length
    ? realPathOf(resolve(dirname(file), text.slice(start.length)))
    : undefined;
}

export const gitFolderOf = (tree: string): string | undefined =>
  kindAt(`${tree}/.git`) === 'folder' ? realPathOf(`${tree}/.git`) : pointedTo(`${tree}/.git`, 'gitdir: ');

/** An earlier command may have written the `.git` file, so the folder that it names must name this one in turn. */
function sharedFolderOf(folder: string, own: string): string | undefined {
  if (pointedTo(`${own}/gitdir`) === `${folder}/.git` && basename(dirname(own)) === 'worktrees')
    return dirname(dirname(own));
  const trees = valuesOf(settingsIn(`${own}/config`), 'core.worktree');
  return trees.some((tree) => realPathOf(resolve(own, tree)) === folder) ? own : undefined;
}

class GuardList {
  readonly paths = new Set<string>();
  readonly #seen = new Set<string>();
  readonly #home: string | undefined;
  readonly #users: readonly Setting[];

  constructor({ HOME, XDG_CONFIG_HOME, GIT_CONFIG_GLOBAL, GIT_CONFIG_SYSTEM }: NodeJS.ProcessEnv) {
    this.#home = HOME;
    const files = [
      '/etc/gitconfig',
      `${HOME}/.gitconfig`,
      `${XDG_CONFIG_HOME || `${HOME}/.config`}/git/config`,
      GIT_CONFIG_GLOBAL,
      GIT_CONFIG_SYSTEM,
    ];
    this.#users = files.flatMap((file) => (file?.startsWith('/') ? this.#addSettings(file) : []));
  }

  /** A checkout, with the submodules that it lists. */
  addTree(tree: string, depth: number): void {
    const link = `${tree}/.git`;
    const kind = kindAt(link);
    // A project may be made a repository; a submodule's place may not.
    if (kind === 'file' || (kind === undefined && depth > 0)) this.paths.add(link);
    const own = gitFolderOf(tree);
    if (own === undefined || this.#seen.has(link) || depth > DEEPEST_MODULE) return;
    this.#seen.add(link);
    // Once .git is spoiled, git takes the folder itself for a repository if it has this.
    if (kind === 'folder') this.paths.add(`${tree}/HEAD`);
    this.addRepository(pointedTo(`${own}/commondir`) ?? own, tree, depth);
    for (const { key, subsection, value } of settingsIn(`${tree}/.gitmodules`)) {
      if (key !== 'submodule.path') continue;
      const module = resolve(`${own}/modules`, subsection);
      // git would take over a folder that it finds there.
      if (!kindAt(module)) this.paths.add(module);
      this.addTree(resolve(tree, value), depth + 1);
    }
  }

  #addSettings(file: string): Setting[] {
    const files = withIncludes(file, this.#home);
    for (const path of files.keys()) this.paths.add(path);
    return [...files.values()].flat();
  }

  #addHooks(folder: string): void {
    // husky's hooks only run the scripts above them.
    this.paths.add(basename(folder) === '_' ? dirname(folder) : folder);
    const real = realPathOf(folder) ?? folder;
    // A hook that is a link stands for all on its way, even if it leads nowhere yet.
    for (const hook of namesIn(real).map((name) => `${real}/${name}`))
      if (!hook.endsWith('.sample') && realPathOf(hook) !== hook) this.paths.add(hook);
  }

  addRepository(folder: string, tree: string | undefined, depth: number): void {
    const worktrees = namesIn(`${folder}/worktrees`).map((name) => `${folder}/worktrees/${name}`);
    const settings = [
      ...this.#addSettings(`${folder}/config`),
      ...[folder, ...worktrees].flatMap((own) => this.#addSettings(`${own}/config.worktree`)),
    ];
    const linked = worktrees.flatMap((own) => pointedTo(`${own}/gitdir`) ?? []);
    for (const path of [...linked, ...worktrees.map((own) => `${own}/gitdir`)]) this.paths.add(path);
    for (const own of [folder, ...worktrees])
      for (const name of OF_A_WORKTREE) this.paths.add(`${own}/${name}`);
    this.#addHooks(`${folder}/hooks`);

    const named = valuesOf(settings, 'core.worktree').map((path) => resolve(folder, path));
    for (const top of new Set([tree ?? [], named, linked.map(dirname)].flat())) {
      for (const path of valuesOf([...this.#users, ...settings], 'core.hookspath'))
        this.#addHooks(pathInSetting(path, top, this.#home));
    }
    for (const top of named) if (kindAt(`${top}/.git`) === 'file') this.paths.add(`${top}/.git`);
    for (const own of [folder, ...worktrees]) this.#addModules(`${own}/modules`, depth + 1);
  }

  /** A module's name may have slashes. */
  #addModules(folder: string, depth: number): void {
    for (const name of depth > DEEPEST_MODULE ? [] : namesIn(folder)) {
      const module = realPathOf(`${folder}/${name}`);
      if (module === undefined || this.#seen.has(module)) continue;
      this.#seen.add(module);
      if (kindAt(`${module}/config`) === 'file') this.addRepository(module, undefined, depth);
      else this.#addModules(module, depth + 1);
    }
  }
}

/** The checkout that a folder lies in, whose hooks may lie in that folder. */
function topOf(folder: string): string {
  for (let above = folder; above !== '/'; above = dirname(above)) if (kindAt(`${above}/.git`)) return above;
  return folder;
}

const isBare = (folder: string): boolean =>
  ['HEAD', 'objects', 'refs'].every((name) => kindAt(`${folder}/${name}`));

/** `folder` is real. */
export function gitGuardsOf(folder: string, environment: NodeJS.ProcessEnv): GitGuards {
  const list = new GuardList(environment);
  const top = topOf(folder);
  list.addTree(top, 0);
  if (isBare(folder)) list.addRepository(folder, undefined, 0);
  else if (top !== folder) list.paths.add(`${folder}/.git`).add(`${folder}/HEAD`);
  const own = top === folder ? pointedTo(`${folder}/.git`, 'gitdir: ') : undefined;
  const grants = [folder, top, environment.HOME].flatMap((at) => (at?.startsWith('/') ? `${at}/.ppriv` : []));
  return {
    writable: own === undefined || liesIn(own, folder) ? undefined : sharedFolderOf(folder, own),
    guarded: [...new Set([...grants, ...list.paths])],
  };
}
