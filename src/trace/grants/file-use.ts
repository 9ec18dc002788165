// The files that a run used, or was denied. A rule can only name what is there at the start, so whatever the run
// makes is granted through the folder that it is made in.
import { parentPath } from '../../kernel/byte-path';
import { isCrowded } from '../folders';
import type { Meaning, PathTarget } from '../need';
import { readEntry } from '../places';
import { isShortLived } from './changing-names';
import type { Setting } from './item';
import { type PathPrivilege, type PathRule, PathRules } from './path-rules';
import { followsTmpdir, isTemporaryCache } from './temporary';

export interface UsedPath extends PathRule {
  /** The run made or removed it, so the next one may start without it. */
  readonly isUnsteady: boolean;
  /** The run made it, yet it must be there for the next one. */
  readonly isKept: boolean;
}

/** How the reason for a tree starts, if making one entry beforehand would spare it. */
export const MAKES = 'it makes';

interface Made {
  /** What was needed in or beneath it. */
  readonly needs: Set<PathPrivilege>;
  /** `kept`: a program's own folder, such as ~/.npm, is made once. Granting all around it for that would be a poor trade. */
  readonly kind: 'kept' | 'temporary' | 'other';
  /** Its name will differ next time, or it must not be there beforehand. */
  readonly isScratch: boolean;
}

export class FileUse {
  /** What is needed in the folder that `@tmp` would give. */
  readonly inTemporary = new Set<PathPrivilege>();
  readonly #setting: Setting;
  readonly #rules: PathRules;
  /** The topmost new entries. */
  readonly #made = new Map<string, Made>();
  readonly #moves = new Map<string, readonly [from: PathTarget, to: string]>();
  #canHaveTmp: boolean | undefined;

  constructor(setting: Setting) {
    this.#setting = setting;
    this.#rules = new PathRules(setting.folders, setting.command);
  }

  /** Told before the call, because another thread may use the entry before the result is in. */
  willMake(path: string, { newEntry }: Meaning, thread: number): void {
    if (this.#madeAbove(path) !== undefined) return;
    const [{ folders }, folder] = [this.#setting, parentPath(path)];
    const { isFolder = false, isUnique = false } = newEntry ?? {};
    const isTemporary =
      folder === folders.temporary && followsTmpdir(path, isUnique, thread, folders) && this.#hasTmp();
    const isScratch = isUnique || isShortLived(path, thread, isFolder && isCrowded(folder, folders));
    const isKept = isFolder && isCrowded(folder, folders) && !isScratch;
    this.#made.set(path, {
      needs: new Set(),
      isScratch,
      kind: isTemporary ? 'temporary' : isKept ? 'kept' : 'other',
    });
  }

  didNotMake(path: string): void {
    if (this.#made.get(path)?.needs.size === 0) this.#made.delete(path);
  }

  /** What a run makes and removes again, as it does a lock, must not be there for the next one. */
  didRemove(path: string): void {
    const made = this.#made.get(path);
    if (made)
      this.#made.set(path, { ...made, isScratch: true, kind: made.kind === 'kept' ? 'other' : made.kind });
  }

  /** Whether the run makes it, or a folder above it, and making that beforehand would not help. */
  isScratch(path: string): boolean {
    return this.#made.get(this.#madeAbove(path) ?? path)?.isScratch === true;
  }

  isKept(path: string): boolean {
    return this.#made.get(path)?.kind === 'kept';
  }

  use(privilege: PathPrivilege, target: PathTarget): void {
    const top = target.inherited === undefined ? this.#madeAbove(target.path) : undefined;
    if (isTemporaryCache(target.path, this.#setting.folders) && this.#hasTmp())
      this.inTemporary.add(privilege);
    else if (top === undefined) this.#rules.add(privilege, target);
    else this.#made.get(top)?.needs.add(privilege);
  }

  move(from: PathTarget, to: string): void {
    const [source, goal] = [this.#madeAbove(from.path) ?? from.path, this.#madeAbove(to) ?? to];
    if (source !== goal) this.#moves.set(`${source}\0${parentPath(goal)}`, [{ ...from, path: source }, goal]);
  }

  /** See `PathRules.leaveOut`. */
  leaveOut(privilege: PathPrivilege, isCovered: (path: string) => boolean, fewest: number): boolean {
    this.#grantAllMade();
    return this.#rules.leaveOut(privilege, isCovered, fewest);
  }

  /** The rules for these privileges; the others are held everywhere, or not at all. */
  finish(privileges: readonly PathPrivilege[]): UsedPath[] {
    this.#grantAllMade();
    do this.#rules.merge(privileges);
    while (this.#allowMoves(privileges));
    return this.#rules.rules(privileges).map((rule) => {
      const isUnsteady = this.#madeAbove(rule.path) !== undefined || !readEntry(rule.path);
      return { ...rule, isKept: this.isKept(rule.path), isUnsteady };
    });
  }

  #hasTmp(): boolean {
    this.#canHaveTmp ??= this.#setting.accepts('@tmp');
    return this.#canHaveTmp;
  }

  #madeAbove(path: string): string | undefined {
    let top: string | undefined;
    for (let at = path; this.#made.size > 0 && at !== '/'; at = parentPath(at))
      if (this.#made.has(at)) top = at;
    return top;
  }

  #folderOfMade(path: string): string {
    return this.isKept(path) ? path : parentPath(path);
  }

  #grantAllMade(): void {
    for (const [path, { needs, isScratch }] of this.#made) {
      const reason = `${isScratch ? 'it needs a scratch file there, such as' : MAKES} ${this.#rules.show(path)}`;
      for (const privilege of needs) this.#grantMade(privilege, path, reason);
      needs.clear();
    }
  }

  #grantMade(privilege: PathPrivilege, path: string, reason: string): void {
    if (this.#made.get(path)?.kind === 'temporary') this.inTemporary.add(privilege);
    else this.#rules.addTree(privilege, this.#folderOfMade(path), reason);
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
      const isAllowedThere =
        this.#made.get(to)?.kind === 'temporary' || this.#rules.covers(privilege, this.#folderOfMade(to));
      if (!isAllowedThere || this.#rules.covers(privilege, source)) continue;
      if (isMade)
        this.#grantMade(privilege, from.path, `it moves ${this.#rules.show(from.path)} to another folder`);
      else this.#rules.add(privilege, from);
      hasGrown ||= this.#rules.covers(privilege, source);
    }
    return hasGrown;
  }
}
