// What `@no-hooks` stands for in a working folder: the files by which git, or ppriv-sh, could later be made to run code.

import { basename, dirname } from 'node:path';
import { isWithin } from '../../kernel/byte-path';
import { type ProfileFiles, Unreadable, unlessUnreadable } from '../files';
import type { ExpansionNote } from '../notes';
import { filesRunBy, isKnown, type NamedFile } from './programs';
import {
  expandPath,
  gitFolderOf,
  homeIn,
  includedBy,
  pathFrom,
  pointedTo,
  settingsIn,
  settingsInVariables,
  valuesOf,
  withIncludes,
} from './settings';
import { parseSettings, type Setting } from './syntax';

export interface GitGuards {
  /** git's own folder, where it lies outside: that of a worktree or a submodule. */
  readonly writable: string | undefined;
  /** Files and trees, wherever they lie, by the paths that git takes to them. Some do not exist. */
  readonly guarded: readonly string[];
  /** The real paths of git's own folders, and of their checkouts. */
  readonly gitFolders: readonly string[];
  readonly checkouts: readonly string[];
  /** The files of settings among the guarded, and whether git notes in each what branches track. */
  readonly settings: ReadonlyMap<string, boolean>;
  /** What may be left unguarded. */
  readonly notes: readonly ExpansionNote[];
}

/** `commondir` names another folder to take the hooks and settings from. */
const OF_A_WORKTREE = ['commondir', 'config.worktree'];
const NOT_SHARED = /^(?:umask|false|no|off|0*)$/i;
const DEEPEST_MODULE = 16;
const HOOKS = `applypatch-msg commit-msg fsmonitor-watchman p4-changelist p4-post-changelist p4-pre-submit
  p4-prepare-changelist post-applypatch post-checkout post-commit post-index-change post-merge post-receive post-rewrite
  post-update pre-applypatch pre-auto-gc pre-commit pre-merge-commit pre-push pre-rebase pre-receive prepare-commit-msg
  proc-receive push-to-checkout reference-transaction sendemail-validate update`;

function realPathIn(files: ProfileFiles, file: string, start?: string): string | undefined {
  const path = pointedTo(files, file, start);
  return path && files.realPath(path);
}

/** An earlier command may have written the `.git` file, so the folder that it names must name this one in turn. */
function sharedFolderOf(files: ProfileFiles, folder: string, own: string): string | undefined {
  if (realPathIn(files, `${own}/gitdir`) === `${folder}/.git` && basename(dirname(own)) === 'worktrees')
    return dirname(dirname(own));
  const trees = valuesOf(settingsIn(files, `${own}/config`), 'core.worktree');
  return trees.some((tree) => files.realPath(pathFrom(own, tree)) === folder) ? own : undefined;
}

const isBare = (files: ProfileFiles, folder: string): boolean =>
  ['HEAD', 'objects', 'refs'].every((name) => files.kindAt(`${folder}/${name}`));

function demandShallow(folder: string, depth: number): void {
  if (depth > DEEPEST_MODULE)
    throw new Unreadable(folder, `lies more than ${DEEPEST_MODULE} deep among submodules`);
}

function isThere(files: ProfileFiles, path: string, needs: NamedFile['needs']): boolean {
  return unlessUnreadable(
    () => {
      const kind = files.kindAt(path);
      if (needs === 'nothing') return kind !== 'folder';
      return kind === 'file' && (needs === 'a file' || files.isExecutable(path));
    },
    // A word that is no path may well be too long for one.
    ({ code }) => (code === 'EACCES' ? files.closedBy(path) === 'own modes' : code !== 'ENAMETOOLONG'),
  );
}

class GuardList {
  readonly paths = new Set<string>();
  readonly gitFolders = new Set<string>();
  readonly checkouts = new Set<string>();
  readonly settings = new Map<string, boolean>();
  readonly notes: ExpansionNote[] = [];
  readonly #seen = new Set<string>();
  readonly #folder: string;
  readonly #files: ProfileFiles;
  readonly #users: readonly Setting[];

  constructor(folder: string, files: ProfileFiles) {
    this.#folder = folder;
    this.#files = files;
    const { environment } = files;
    const { XDG_CONFIG_HOME, GIT_CONFIG_GLOBAL, GIT_CONFIG_SYSTEM } = environment;
    const home = homeIn(files);
    const given = settingsInVariables(environment);
    const paths = [
      '/etc/gitconfig',
      home && `${home}/.gitconfig`,
      home && `${home}/.config/git/config`,
      XDG_CONFIG_HOME && `${XDG_CONFIG_HOME}/git/config`,
      GIT_CONFIG_GLOBAL,
      GIT_CONFIG_SYSTEM,
      ...includedBy(given, folder, files),
    ];
    this.#users = [
      ...given,
      ...this.#addSettings(paths.flatMap((file) => (file ? pathFrom(folder, file) : []))),
    ];
  }

  /**
   * What another user keeps from us is kept from this user's git too. What an outer sandbox hides can only be told.
   * Any other failure stops the launch, since an earlier command may have brought it about.
   */
  unlessClosed<T>(read: () => T): T | undefined {
    return unlessUnreadable<T | undefined>(read, (failure) => {
      const closer = failure.code === 'EACCES' ? this.#files.closedBy(failure.path) : undefined;
      if (closer === undefined || closer === 'own modes') throw failure;
      // Such as root's home folder after sudo, where git passes over the settings in silence.
      if (closer === 'a sandbox' || this.#files.realPathOf(failure.path))
        this.notes.push({ code: 'unguarded-settings', failure });
      return undefined;
    });
  }

  /** The user's own settings hold in a repository that is still to be made, too. */
  addUsersPrograms(): void {
    this.#addNamed(this.#users, [], []);
  }

  /** A checkout, with the submodules that it lists. */
  addTree(tree: string, depth: number): void {
    const link = `${tree}/.git`;
    const kind = this.#files.kindAt(link);
    // A project may be made a repository; a submodule's place may not, nor where a link leads.
    if (kind ? kind !== 'folder' : depth > 0 || this.#files.isLink(link)) this.paths.add(link);
    const written = gitFolderOf(this.#files, tree);
    if (written === undefined) return;
    // Once .git is spoiled, git takes the folder itself for a repository if it has this.
    if (kind === 'folder') this.paths.add(`${tree}/HEAD`);
    const top = this.#files.realPath(tree) ?? tree;
    const own = this.addGitFolder(written, top, depth);
    if (own === undefined || !this.#isNew(`tree ${top}`)) return;
    // A merge may leave its marks in this file, and the command may be there to mend that.
    const { settings, badLine } = parseSettings(this.#files.wholeText(`${top}/.gitmodules`) ?? '');
    if (badLine !== undefined)
      this.notes.push({ code: 'bad-gitmodules', path: `${top}/.gitmodules`, line: badLine });
    for (const { key, subsection, value } of settings) {
      if (key !== 'submodule.path') continue;
      const module = `${own}/modules/${subsection}`;
      // git would take over a folder that it finds there.
      if (!this.#files.kindAt(module)) this.paths.add(module);
      demandShallow(top, depth + 1);
      this.unlessClosed(() => this.addTree(pathFrom(top, value), depth + 1));
    }
  }

  /** Returns its real path. */
  addGitFolder(written: string, tree: string | undefined, depth: number): string | undefined {
    const own = this.#enter(written);
    if (own === undefined) return undefined;
    const common = pointedTo(this.#files, `${own}/commondir`);
    const shared = common === undefined ? own : this.#enter(common);
    if (shared !== undefined) this.#addRepository(shared, own, tree, depth);
    return own;
  }

  #isNew(what: string): boolean {
    return !this.#seen.has(what) && Boolean(this.#seen.add(what));
  }

  /** Gives the real path of one of git's folders. To guard a path through it keeps each link on the way in place. */
  #enter(written: string): string | undefined {
    const real = this.#files.kindAt(written) === 'folder' ? this.#files.realPath(written) : undefined;
    if (real !== written) this.paths.add(real === undefined ? written : `${written}/commondir`);
    return real;
  }

  #addSettings(paths: readonly string[]): Setting[] {
    return withIncludes(paths, this.#files, (file) => {
      this.paths.add(file);
      if (!this.settings.has(file)) this.settings.set(file, false);
      return this.unlessClosed(() => settingsIn(this.#files, file)) ?? [];
    });
  }

  /** `busy` are folders that must stay writable, so that only the hooks in them can be guarded. */
  #addHooks(folder: string, busy: readonly string[]): void {
    const real = this.#files.realPath(folder);
    const isBusy = real !== undefined && [this.#folder, ...busy].some((path) => isWithin(path, real));
    if (isBusy) for (const name of HOOKS.split(/\s+/)) this.paths.add(`${folder}/${name}`);
    else this.paths.add(folder);
    // husky's hooks only run the scripts above them.
    if (basename(folder) === '_') this.#addHooks(dirname(folder), busy);
    if (real === undefined || isBusy) return;
    // A hook that is a link stands for all on its way, even if it leads nowhere yet.
    for (const hook of this.#files.namesIn(real).map((name) => `${real}/${name}`))
      if (!hook.endsWith('.sample') && this.#files.isLink(hook)) this.paths.add(hook);
  }

  /** git runs a program at the top of a checkout, but in its own folder when it takes a push. */
  #addNamed(settings: readonly Setting[], tops: readonly string[], owns: readonly string[]): void {
    const bases = [...tops, ...owns];
    const placesOf = (path: string): string[] =>
      path.startsWith('/') ? [path] : bases.map((base) => `${base}/${path}`);
    for (const setting of settings) {
      const { key, value } = setting;
      if (key === 'core.hookspath' || key === 'init.templatedir') {
        for (const place of expandPath(value, this.#files).flatMap(placesOf)) {
          if (key === 'init.templatedir') this.paths.add(`${place}/config`);
          this.unlessClosed(() => this.#addHooks(key === 'core.hookspath' ? place : `${place}/hooks`, bases));
        }
      }
      for (const file of filesRunBy(setting, this.#files)) {
        if (isKnown(file)) {
          for (const place of placesOf(file.path))
            if (isThere(this.#files, place, file.needs)) this.paths.add(place);
        } else if (file.needs === 'nothing') this.notes.push({ code: 'shell-path', key, value });
      }
    }
  }

  /** `folder` has the hooks and settings, and `own` is the folder of the checkout at hand. Both are real. */
  #addRepository(folder: string, own: string, tree: string | undefined, depth: number): void {
    if (!this.#isNew(`repository ${own}\0${tree}`)) return;
    const worktrees = this.#files
      .namesIn(`${folder}/worktrees`)
      .map((name) => `${folder}/worktrees/${name}`)
      .filter((path) => this.#files.kindAt(path) === 'folder');
    const owns = [...new Set([folder, own, ...worktrees])];
    const settings = this.#addSettings([
      `${folder}/config`,
      ...owns.map((each) => `${each}/config.worktree`),
    ]);
    for (const each of owns) this.gitFolders.add(each);
    // In a shared repository git looks for its lock on the disk, where the supervisor does not put it.
    const isShared = valuesOf([...this.#users, ...settings], 'core.sharedrepository').some(
      (value) => !NOT_SHARED.test(value),
    );
    this.settings.set(`${folder}/config`, !isShared);
    const linked = worktrees
      .flatMap((each) => pointedTo(this.#files, `${each}/gitdir`) ?? [])
      .filter((path) => this.unlessClosed(() => this.#files.kindAt(path)));
    for (const path of [...linked, ...worktrees.map((each) => `${each}/gitdir`)]) this.paths.add(path);
    for (const each of owns) for (const name of OF_A_WORKTREE) this.paths.add(`${each}/${name}`);
    this.#addHooks(`${folder}/hooks`, owns);

    const named = valuesOf(settings, 'core.worktree').map((path) => pathFrom(folder, path));
    const main = basename(folder) === '.git' ? dirname(folder) : [];
    const tops = [...new Set([tree ?? [], main, named, linked.map(dirname)].flat())];
    // An earlier command may have made up a checkout inside git's folder, so only the one that the user starts in counts.
    if (tree !== undefined && isWithin(this.#folder, tree)) this.checkouts.add(tree);
    this.#addNamed([...this.#users, ...settings], tops, owns);
    for (const top of named) if (this.#files.kindAt(`${top}/.git`) === 'file') this.paths.add(`${top}/.git`);
    // A command can spoil .gitmodules and disguise a folder of modules, but cannot take a name out of the settings.
    const modules = settings.filter(({ key, subsection }) => key.startsWith('submodule.') && subsection);
    for (const each of owns) {
      this.#addModulesIn(`${each}/modules`, depth + 1);
      for (const { subsection } of modules) this.#addModule(`${each}/modules/${subsection}`, depth + 1);
    }
  }

  #addModulesIn(folder: string, depth: number): void {
    for (const name of this.#files.namesIn(folder)) this.#addModule(`${folder}/${name}`, depth);
  }

  /** A module's name may have slashes. */
  #addModule(written: string, depth: number): void {
    const module = this.#files.kindAt(written) === 'folder' ? this.#enter(written) : undefined;
    if (module === undefined || !this.#isNew(`module ${module}`)) return;
    demandShallow(module, depth);
    if (this.#files.kindAt(`${module}/config`) === 'file') this.addGitFolder(module, undefined, depth);
    else this.#addModulesIn(module, depth + 1);
  }
}

const withFoldersAbove = (folder: string): string[] =>
  folder === '/' ? [] : [folder, ...withFoldersAbove(dirname(folder))];

/** `folder` is real. Throws `Unreadable` where something that git obeys may be missed. */
export function gitGuardsOf(folder: string, files: ProfileFiles, nested: readonly string[]): GitGuards {
  const list = new GuardList(folder, files);
  list.addUsersPrograms();
  // Each repository above may have hooks in this folder, and git goes on to it if a nearer .git is spoiled.
  const tops = withFoldersAbove(folder).filter((above) =>
    list.unlessClosed(() => {
      list.addTree(above, 0);
      if (isBare(files, above)) list.addGitFolder(above, undefined, 0);
      return files.kindAt(`${above}/.git`);
    }),
  );
  for (const tree of nested) list.unlessClosed(() => list.addTree(tree, 0));
  const { GIT_DIR, GIT_COMMON_DIR, HOME } = files.environment;
  for (const given of [GIT_DIR, GIT_COMMON_DIR])
    if (given) list.unlessClosed(() => list.addGitFolder(pathFrom(folder, given), folder, 0));
  const [top = folder] = tops;
  if (top !== folder && !isBare(files, folder)) list.paths.add(`${folder}/.git`).add(`${folder}/HEAD`);
  const writable = list.unlessClosed(() => {
    const own =
      files.kindAt(`${folder}/.git`) === 'file' ? realPathIn(files, `${folder}/.git`, 'gitdir: ') : undefined;
    return own === undefined || isWithin(own, folder) ? undefined : sharedFolderOf(files, folder, own);
  });
  const grants = [folder, top, HOME, ...nested].flatMap((at) => (at?.startsWith('/') ? `${at}/.ppriv` : []));
  return {
    writable,
    guarded: [...new Set([...grants, ...list.paths])],
    gitFolders: [...list.gitFolders],
    checkouts: [...list.checkouts],
    settings: list.settings,
    notes: list.notes,
  };
}
