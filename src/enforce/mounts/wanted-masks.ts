// `@mask`: which denials mounts hold, so that the folders on their way need not be cut into pieces.

import { type FileView, isUnknown } from '../../host/file-view';
import { isKernelPath, isWithin } from '../../host/mount-table';
import { childPath, parentPath } from '../../kernel/byte-path';
import type { Cover } from '../../kernel/encode';
import type { AtItem } from '../../model/language/at-items';
import { deniedPlacesOf, namesOf } from '../../policy/denied-files';
import type { PathTarget } from '../../policy/locate-rule';
import { type Confinable, USE } from '../assignment';
import type { PremiseList } from '../landlock/preconditions';
import { type RuleFinding, showPath } from '../notes';
import { coversFor } from './mount-list';

/**
 * How Landlock is to take one denied path.
 * - `cut`: the folders on its way are granted in pieces.
 * - `listable`: the same, but they can be listed.
 * - `uncut`: not at all, because a mount holds it or nothing is there.
 */
export type Treatment = 'cut' | 'listable' | 'uncut';

/** Why these mounts cannot be made, and how to mend that; nothing if they can. */
export type WhyNoMounts = (covers: readonly Cover[]) => string | undefined;

export interface MaskScene {
  readonly view: FileView;
  readonly premises: PremiseList;
  readonly rules: readonly { readonly target: PathTarget; readonly privileges: readonly Confinable[] }[];
  /** Whether the command may write all that is not denied. */
  readonly writesAll: boolean;
  readonly whyNoMounts: WhyNoMounts;
}

const DENIED_USE: Partial<Record<Confinable, number>> = {
  file_read: USE.READ,
  file_write: USE.WRITE,
  proc_exec: USE.EXECUTE,
};

/** Whether the links to a missing path must stay: to replace one is a way to write that path. A missing secret needs no mount. */
export const keepsLinks = ({ rule: { privileges } }: RuleFinding): boolean =>
  privileges !== 'all' && !privileges.includes('file_read');

export class Masks {
  /** Empty where none is needed, or none can be made. */
  readonly covers: readonly Cover[] = [];
  /** Why none can be made. */
  readonly lack: string | undefined;
  /** The folders that the command may write, and that are cut for want of mounts. */
  readonly cutFolders = new Set<string>();
  readonly #item: AtItem;
  readonly #scene: MaskScene;
  readonly #writable: readonly string[];
  readonly #denied = new Map<string, number>();
  readonly #unlisted = new Set<string>();
  readonly #links = new Set<string>();

  constructor(item: AtItem, scene: MaskScene) {
    this.#item = item;
    this.#scene = scene;
    // A grant belongs to its folder, under each name that a mount gives it.
    this.#writable = scene.writesAll
      ? ['/']
      : scene.rules
          .flatMap((rule) => this.#writableTreesOf(rule))
          .flatMap((tree) => scene.view.mounts.sameFiles(tree));
    for (const { target, privileges } of scene.rules) {
      const uses = privileges.reduce((sum, name) => sum | (DENIED_USE[name] ?? 0), 0);
      if (uses && this.serves(target.finding)) this.#add(target, uses);
    }
    if (this.#denied.size + this.#unlisted.size + this.#links.size === 0) return;
    const wanted = { denied: this.#denied, unlisted: this.#unlisted, links: this.#links };
    const covers = coversFor({ ...wanted, isMovable: (path) => this.mayWrite(parentPath(path)) }, scene.view);
    this.lack = scene.whyNoMounts(covers);
    if (this.lack === undefined) this.covers = covers;
  }

  /** A profile's `@mask` leaves the user's own denials as strong as they were. */
  serves({ rule }: RuleFinding): boolean {
    return rule.deny && (this.#item.profile === undefined || rule.profile !== undefined);
  }

  mayWrite(folder: string): boolean {
    return this.#writable.some((tree) => isWithin(folder, tree));
  }

  /** Whether nothing is there, in a folder that a cut would make useless. */
  isLeftOpen(path: string): boolean {
    const found = this.#scene.view.lookUp(path);
    return typeof found === 'string' && !isUnknown(found) && this.mayWrite(parentPath(path));
  }

  /** Tells the finding what that costs. `privilege` is the one that it denies there. */
  treat(path: string, finding: RuleFinding, privilege: Confinable): Treatment {
    if (this.isLeftOpen(path)) {
      finding.say('partial', 'it does not exist yet, and is not denied if it is made');
      return 'uncut';
    }
    const isMounted = this.lack === undefined;
    if (isMounted && (this.#denied.has(path) || this.#links.has(path))) {
      finding.step = 'mask';
      finding.say(
        'partial',
        'a mount holds it, which is lost if another program replaces or removes that path',
      );
      if (privilege === 'file_write' && this.#scene.view.entry(path)?.type === 'folder')
        finding.say('partial', 'a named pipe in it can still be written, unless reading is denied too');
      if (privilege === 'file_read' && !((this.#denied.get(path) ?? USE.WRITE) & USE.WRITE))
        finding.say('stricter', 'it cannot be written either');
      return 'uncut';
    }
    if (this.mayWrite(parentPath(path))) this.cutFolders.add(parentPath(path));
    if (privilege === 'file_read' && this.#scene.view.entry(path)?.type !== 'file') {
      const when = isMounted && this.#unlisted.has(path) ? 'once it is replaced from outside, ' : '';
      const where = path === finding.path ? 'there' : `at ${showPath(path)}`;
      finding.say('partial', `${when}the names in a folder ${where} can be listed`);
    }
    return 'listable';
  }

  #writableTreesOf({ target, privileges }: MaskScene['rules'][number]): string[] {
    const { finding, location, stem, object } = target;
    if (finding.rule.deny || !privileges.includes('file_write') || location.own || object.match === 'exact')
      return [];
    if (stem === undefined) return location.entry ? [location.path] : [];
    return (this.#scene.view.namesStartingWith(location.path, stem) ?? []).map((name) =>
      childPath(location.path, name),
    );
  }

  #add(target: PathTarget, uses: number): void {
    const { view, premises } = this.#scene;
    for (const { path, links, own } of deniedPlacesOf(target, view, premises)) {
      if (own || (this.isLeftOpen(path) && !keepsLinks(target.finding))) continue;
      for (const link of [...links, ...target.location.links].flatMap((path) => view.mounts.sameFiles(path)))
        if (!isKernelPath(link) && this.mayWrite(parentPath(link))) this.#links.add(link);
      for (const name of namesOf(path, view)) this.#addPath(name, uses, target.finding);
    }
  }

  #addPath(path: string, uses: number, finding: RuleFinding): void {
    const { view, premises } = this.#scene;
    const type = view.entry(path)?.type;
    // A read-only mount stops no writing to a device or a pipe.
    if (
      (type !== 'file' && type !== 'folder') ||
      path === '/' ||
      isKernelPath(path) ||
      (isWithin(path, '/dev') && !isWithin(path, '/dev/shm'))
    )
      return;
    if (!this.mayWrite(parentPath(path))) {
      if (type === 'folder' && uses & USE.READ) this.#unlisted.add(path);
      return;
    }
    const { hardLinked } = premises.search(path, finding);
    for (const name of [path, ...this.#namesOnTheWay(path, hardLinked)])
      this.#denied.set(name, (this.#denied.get(name) ?? 0) | uses);
  }

  /** The hard links of these files that a cut would have left out. */
  #namesOnTheWay(path: string, identities: ReadonlySet<string>): string[] {
    if (identities.size === 0 || path === '/') return [];
    const { view } = this.#scene;
    const folder = parentPath(path);
    const siblings = (view.names(folder) ?? []).map((name) => childPath(folder, name));
    return [
      ...siblings.filter((name) => identities.has(view.entry(name)?.identity ?? '')),
      ...this.#namesOnTheWay(folder, identities),
    ];
  }
}
