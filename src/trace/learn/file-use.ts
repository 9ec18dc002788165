// The files that a run used. A rule can only name what is there at the start, so whatever the run made
// is granted through the folder that it was made in.
import { parentPath } from '../../linux/kernel/byte-path';
import type { Folders } from '../folders';
import type { PathTarget } from '../need';
import { type PathPrivilege, type PathRule, PathRules } from '../path-rules';
import { isFolder, readEntry } from '../places';

export interface LearnedPathRule extends PathRule {
  /** The run made or removed it, so the next one may start without it. */
  readonly isUnsteady: boolean;
  /** The run made it, yet it must be there for the next one. */
  readonly isKept: boolean;
}

export class FileUse {
  readonly #folders: Folders;
  readonly #rules: PathRules;
  /** The topmost new entries, and what was needed in or beneath each. */
  readonly #made = new Map<string, Set<PathPrivilege>>();
  readonly #moves = new Map<string, readonly [from: PathTarget, to: string]>();

  constructor(folders: Folders, command: number) {
    this.#folders = folders;
    this.#rules = new PathRules(folders, command);
  }

  /** Told before the call, because another thread may use the entry before the result is in. */
  willMake(path: string): void {
    if (this.#madeAbove(path) === undefined) this.#made.set(path, new Set());
  }

  didNotMake(path: string): void {
    if (this.#made.get(path)?.size === 0) this.#made.delete(path);
  }

  use(privilege: PathPrivilege, target: PathTarget): void {
    const top = target.inherited === undefined ? this.#madeAbove(target.path) : undefined;
    if (top === undefined) this.#rules.add(privilege, target);
    else this.#made.get(top)?.add(privilege);
  }

  move(from: PathTarget, to: string): void {
    const [source, goal] = [this.#madeAbove(from.path) ?? from.path, this.#madeAbove(to) ?? to];
    if (source !== goal) this.#moves.set(`${source}\0${parentPath(goal)}`, [{ ...from, path: source }, goal]);
  }

  /** The rules for these privileges; the others are held everywhere, or not at all. */
  finish(privileges: readonly PathPrivilege[]): LearnedPathRule[] {
    for (const [path, needed] of this.#made) {
      for (const privilege of needed) this.#grantMade(privilege, path, `it makes ${this.#rules.show(path)}`);
    }
    do this.#rules.merge(privileges);
    while (this.#allowMoves(privileges));
    return this.#rules.rules(privileges).map((rule) => {
      const isKept = this.#made.has(rule.path) && this.#staysInHome(rule.path);
      const isUnsteady = this.#madeAbove(rule.path) !== undefined || !readEntry(rule.path);
      return { ...rule, isKept, isUnsteady };
    });
  }

  #madeAbove(path: string): string | undefined {
    let top: string | undefined;
    for (let at = path; this.#made.size > 0 && at !== '/'; at = parentPath(at))
      if (this.#made.has(at)) top = at;
    return top;
  }

  /** A program's own folder, such as ~/.npm, is made once. Granting all of the home folder for that would be a poor trade. */
  #staysInHome(path: string): boolean {
    const { home } = this.#folders;
    return parentPath(path) === home && path.startsWith(`${home}/.`) && isFolder(readEntry(path));
  }

  #folderOfMade(path: string): string {
    return this.#staysInHome(path) ? path : parentPath(path);
  }

  #grantMade(privilege: PathPrivilege, path: string, reason: string): void {
    this.#rules.addTree(privilege, this.#folderOfMade(path), reason);
  }

  /** Landlock lets nothing move to where more may be done with it. Returns whether that took another grant. */
  #allowMoves(privileges: readonly PathPrivilege[]): boolean {
    const pending = [...this.#moves.values()].flatMap(([from, to]) =>
      privileges.map((privilege) => ({ from, to, privilege })),
    );
    let hasGrown = false;
    for (const { from, to, privilege } of pending) {
      const isMade = this.#made.has(from.path);
      const source = isMade ? this.#folderOfMade(from.path) : from.path;
      if (!this.#rules.covers(privilege, this.#folderOfMade(to)) || this.#rules.covers(privilege, source))
        continue;
      if (isMade)
        this.#grantMade(privilege, from.path, `it moves ${this.#rules.show(from.path)} to another folder`);
      else this.#rules.add(privilege, from);
      hasGrown ||= this.#rules.covers(privilege, source);
    }
    return hasGrown;
  }
}
