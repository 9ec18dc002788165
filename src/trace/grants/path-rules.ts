// Gathers the paths that a run needs, and turns them into the fewest rules that grant them again.
import { parentPath } from '../../kernel/byte-path';
import type { PrivilegeName } from '../../model/sets/illumos';
import { type Folders, mergeTest, showPath, unspellableFolder } from '../folders';
import type { PathTarget } from '../need';
import { readThreadFacts } from '../thread-facts';
import { type Grant, PathTree } from './path-tree';

export const PATH_PRIVILEGES = ['file_read', 'file_write', 'proc_exec'] as const;
export type PathPrivilege = (typeof PATH_PRIVILEGES)[number];
export const isPathPrivilege = (name: PrivilegeName): name is PathPrivilege =>
  PATH_PRIVILEGES.includes(name as PathPrivilege);

export interface PathRule extends Grant {
  readonly privileges: readonly PathPrivilege[];
}

/** How many rules in a tree become one. Only for reading is it lowered, while they do not fit on a screen. */
const MANY = [
  { file_read: 8, file_write: 8, proc_exec: 20 },
  { file_read: 6, file_write: 8, proc_exec: 20 },
  { file_read: 4, file_write: 8, proc_exec: 20 },
] as const;
const SCREENFUL = 24;
/** The names in these differ from run to run. */
const VARYING = ['/dev/pts', '/sys/fs/cgroup'];
const PROCESS_FOLDER = /^\/proc\/(\d+)(\/.*)?$/;

export const processOfPath = (path: string): number | undefined =>
  Number(PROCESS_FOLDER.exec(path)?.[1]) || undefined;

export class PathRules {
  readonly #trees = { file_read: new PathTree(), file_write: new PathTree(), proc_exec: new PathTree() };
  readonly #folders: Folders;
  readonly #command: number;

  /** `command` is the first process, the only one for which a rule can name `/proc/self`. */
  constructor(folders: Folders, command: number) {
    this.#folders = folders;
    this.#command = command;
  }

  /** A path for a comment. */
  show(path: string): string {
    return showPath(path, this.#folders);
  }

  add(privilege: PathPrivilege, { path, scope, inherited }: PathTarget): void {
    const varying = VARYING.find((folder) => path.startsWith(`${folder}/`));
    if (inherited !== undefined && scope === 'file') this.#trees[privilege].add(inherited);
    else if (path.startsWith('/proc/') && PROCESS_FOLDER.test(path))
      this.#addProcessFile(privilege, path, scope);
    else if (varying) this.addTree(privilege, varying, 'the names there differ from run to run');
    else if (scope === 'entry')
      this.addTree(privilege, parentPath(path), `it adds or removes ${this.show(path)}`);
    else if (scope === 'tree') this.addTree(privilege, path, `it opens the folder ${this.show(path)} itself`);
    else this.#add(privilege, path);
  }

  addTree(privilege: PathPrivilege, folder: string, reason: string): void {
    this.#add(privilege, folder, reason);
  }

  covers(privilege: PathPrivilege, path: string): boolean {
    return this.#trees[privilege].covers(path);
  }

  /** Drops the rules that something else covers, if there are at least `fewest`. Returns whether it did. */
  leaveOut(privilege: PathPrivilege, isCovered: (path: string) => boolean, fewest: number): boolean {
    const grants = this.#trees[privilege].grants();
    const others = grants.filter(({ path }) => !isCovered(path));
    if (grants.length - others.length < fewest) return false;
    this.#trees[privilege] = new PathTree();
    for (const { path, isTree, reason } of others)
      this.#trees[privilege].add(path, isTree ? reason : undefined);
    return true;
  }

  merge(privileges: readonly PathPrivilege[]): void {
    for (const many of MANY) {
      const counts = privileges.map((name) =>
        this.#trees[name].merge(mergeTest(this.#folders, many[name], name === 'file_read')),
      );
      if (counts.reduce((sum, count) => sum + count, 0) <= SCREENFUL) return;
    }
  }

  /** One rule for each path, sorted. */
  rules(privileges: readonly PathPrivilege[]): PathRule[] {
    const rules = new Map<string, PathRule>();
    for (const privilege of privileges) {
      for (const grant of this.#trees[privilege].grants()) {
        const key = `${grant.path}\0${grant.isTree}`;
        rules.set(key, { ...grant, privileges: [...(rules.get(key)?.privileges ?? []), privilege] });
      }
    }
    return [...rules.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
  }

  #add(privilege: PathPrivilege, path: string, reason?: string): void {
    const folder = unspellableFolder(path);
    if (folder === undefined) this.#trees[privilege].add(path, reason);
    else this.#trees[privilege].add(folder, 'it uses a name there that a rule cannot spell');
  }

  #addProcessFile(privilege: PathPrivilege, path: string, scope: PathTarget['scope']): void {
    const [, number, rest = ''] = PROCESS_FOLDER.exec(path) ?? [];
    const pid = Number(number);
    const isOneFile = scope === 'file' && rest.lastIndexOf('/') === 0;
    if (pid !== this.#command && readThreadFacts(pid)?.process !== this.#command) {
      if (pid === 1 && isOneFile) this.#add(privilege, path);
      else
        this.addTree(
          privilege,
          '/proc',
          'it uses the folder of a process whose number differs from run to run',
        );
    } else if (isOneFile && privilege === 'file_write') this.#add(privilege, `/proc/self${rest}`);
    else this.addTree(privilege, '/proc/self', 'it looks at itself');
  }
}
