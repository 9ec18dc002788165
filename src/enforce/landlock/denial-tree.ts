// The denials of one access as a tree of paths, which shows the folders that cannot be granted whole.

import { entryAt, isUnknown, isUnlistable, mayExecute, namesIn } from '../../host/files';
import type { FileEntry, Host } from '../../host/host';
import { childPath, isKernelPath, isWithin, parentPath, pathNames } from '../../kernel/byte-path';
import type { ResolvedRule } from '../../policy/policy';

/** The search for hard links inside denied folders gives up after this many entries. */
const MAX_SEARCHED = 100_000;

/** A denied path, or a folder on the way to one. */
export interface DenialNode {
  readonly path: string;
  readonly children: Map<string, DenialNode>;
  /** Entries that start with one of these are denied, whenever they are made. */
  readonly stems: Set<string>;
  /** The rules that deny this path or something beneath it. */
  readonly rules: ResolvedRule[];
  denied: boolean;
  /** Nothing in it gets a grant, though only some of it is denied. */
  withheld: boolean;
  identity: string | undefined;
}

function newNode(path: string): DenialNode {
  return {
    path,
    children: new Map(),
    stems: new Set(),
    rules: [],
    denied: false,
    withheld: false,
    identity: undefined,
  };
}

const isClosed = ({ denied, withheld }: DenialNode): boolean => denied || withheld;

/** What is denied for one privilege, by real path and by inode. */
export class DenialTree {
  readonly #host: Host;
  readonly #root = newNode('/');
  /** Denied inodes and their ancestors: a grant on one would reach the denied path. */
  readonly #onTheWay = new Set<string>();
  /** Those of them with a folder denied at or beneath them, now or perhaps later. */
  readonly #unlistable = new Set<string>();
  /** The inodes that are denied themselves. */
  readonly #denied = new Set<string>();
  readonly #deniedFolders: string[] = [];
  /** Each denial, as the folder that it lies in and a way to enter it again. */
  readonly #entered: [folder: string, enter: (tree: DenialTree) => void][] = [];
  #linkedInside: Set<string> | 'unknown' | undefined;
  /** Something denied lies where the planner cannot look. */
  #hasClosedPart = false;

  constructor(host: Host) {
    this.#host = host;
  }

  get isEmpty(): boolean {
    return this.#root.rules.length === 0;
  }

  /** With `isListable`, the folders on the way can be listed, and so can the denied one. */
  denyPath(path: string, rule: ResolvedRule, isListable = false): void {
    if (path !== '/') this.#entered.push([parentPath(path), (tree) => tree.denyPath(path, rule, isListable)]);
    const type = entryAt(this.#host, path)?.type;
    const node = this.#reach(path, rule, !isListable && (type === undefined || type === 'folder'));
    if (type === 'folder' && !node.denied) this.#deniedFolders.push(path);
    node.denied = true;
    if (node.identity) this.#denied.add(node.identity);
    if (isUnknown(this.#host.lookUp(path))) this.#hasClosedPart = true;
  }

  denyPrefix(folder: string, stem: string, rule: ResolvedRule, isListable = false): void {
    this.#entered.push([folder, (tree) => tree.denyPrefix(folder, stem, rule, isListable)]);
    this.#reach(folder, rule, !isListable).stems.add(stem);
    if (isUnlistable(this.#host, folder)) this.#hasClosedPart = true;
  }

  /** Leaves a folder to the broker. Its files do not count as denied, so they may be granted under their other names. */
  withhold(path: string, rule: ResolvedRule): void {
    if (path !== '/') this.#entered.push([parentPath(path), (tree) => tree.withhold(path, rule)]);
    const node = this.#reach(path, rule, true);
    node.withheld = true;
    if (node.identity) this.#denied.add(node.identity);
  }

  /** Hard links to denied files, in the folders on the way that are withheld. No split of a grant comes upon those. */
  withheldOtherNames(node = this.#root, isInside = false): string[] {
    if (node.denied || node.children.size === 0) return [];
    const isWithheld = isInside || node.withheld;
    // A compiled file must not go stale with each new file in the project.
    const host = this.#host.unrecorded();
    const own = (isWithheld ? (namesIn(host, node.path) ?? []) : [])
      .filter((name) => !node.children.has(name))
      .map((name) => childPath(node.path, name))
      .filter((path) => {
        const entry = entryAt(host, path);
        return entry?.hardLinked && this.isOtherName(entry) === 'yes';
      });
    return [
      ...own,
      ...[...node.children.values()].flatMap((child) => this.withheldOtherNames(child, isWithheld)),
    ];
  }

  /** Enters into `tree` only what is denied beneath a path, which an exception for that path does not lift. */
  copyBeneath(path: string, tree: DenialTree): void {
    for (const [folder, enter] of this.#entered) if (isWithin(folder, path)) enter(tree);
  }

  /** Each denied path, and each folder on the way to one. */
  paths(): string[] {
    const nodes = [this.#root];
    for (const node of nodes) nodes.push(...node.children.values());
    return nodes.map(({ path }) => path);
  }

  /** Where a real path stands: denied, clear of all denials, or on the way to one. */
  find(path: string): DenialNode | 'denied' | 'clear' {
    if (this.isEmpty) return 'clear';
    let node = this.#root;
    for (const name of pathNames(path)) {
      const next = this.step(node, name);
      if (typeof next === 'string') return next;
      node = next;
    }
    return isClosed(node) ? 'denied' : node;
  }

  step(node: DenialNode, name: string): DenialNode | 'denied' | 'clear' {
    if (isClosed(node)) return 'denied';
    for (let length = node.stems.size > 0 ? name.length : 0; length > 0; length--) {
      if (node.stems.has(name.slice(0, length))) return 'denied';
    }
    const child = node.children.get(name);
    return child && isClosed(child) ? 'denied' : (child ?? 'clear');
  }

  /**
   * Whether granting this entry, found at a clear path, could open a denied path too. `perhaps` is for a
   * hard link whose other name may lie behind a closed folder.
   */
  isOtherName(entry: FileEntry): 'yes' | 'perhaps' | 'no' {
    if (this.#onTheWay.has(entry.identity)) return 'yes';
    if (!entry.hardLinked) return 'no';
    this.#linkedInside ??= this.#searchHardLinks();
    if (this.#linkedInside === 'unknown' || this.#linkedInside.has(entry.identity)) return 'yes';
    return this.#hasClosedPart ? 'perhaps' : 'no';
  }

  /** Whether this is a folder on the way to a denied path, and not itself denied. */
  leadsToDenied({ type, identity }: FileEntry): boolean {
    return type === 'folder' && this.#onTheWay.has(identity) && !this.#denied.has(identity);
  }

  mayList(folder: FileEntry): boolean {
    return !this.#unlistable.has(folder.identity);
  }

  #reach(path: string, rule: ResolvedRule, hidesFolder: boolean): DenialNode {
    let node = this.#root;
    const names = pathNames(path);
    for (let depth = 0; ; depth++) {
      if (node.rules.length === 0) {
        node.identity = entryAt(this.#host, node.path)?.identity;
        if (node.identity) this.#onTheWay.add(node.identity);
      }
      if (node.rules[node.rules.length - 1] !== rule) node.rules.push(rule);
      if (node.identity && hidesFolder) this.#unlistable.add(node.identity);
      const name = names[depth];
      if (name === undefined) return node;
      const child = node.children.get(name) ?? newNode(childPath(node.path, name));
      node.children.set(name, child);
      node = child;
    }
  }

  #searchHardLinks(): Set<string> | 'unknown' {
    const linked = new Set<string>();
    const folders = new Set(this.#deniedFolders);
    let searched = 0;
    for (const folder of folders) {
      if (isKernelPath(folder)) continue;
      const names = namesIn(this.#host, folder);
      if (!names && mayExecute(this.#host, folder)) return 'unknown';
      if (!names) this.#hasClosedPart = true;
      for (const name of names ?? []) {
        if (++searched > MAX_SEARCHED) return 'unknown';
        const path = childPath(folder, name);
        const entry = entryAt(this.#host, path);
        if (entry?.type === 'folder') folders.add(path);
        else if (entry?.hardLinked) linked.add(entry.identity);
        else if (isUnknown(this.#host.lookUp(path))) this.#hasClosedPart = true;
      }
    }
    return linked;
  }
}
