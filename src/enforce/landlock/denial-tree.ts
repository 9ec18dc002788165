import { type FileEntry, type FileView, isUnknown } from '../../host/file-view';
import { isKernelPath } from '../../host/mount-table';
import { childPath, pathNames } from '../../kernel/byte-path';
import type { RuleFinding } from '../notes';

/** The search for hard links inside denied folders gives up after this many entries. */
const MAX_SEARCHED = 100_000;

/** A denied path, or a folder on the way to one. */
export interface DenialNode {
  readonly path: string;
  readonly children: Map<string, DenialNode>;
  /** Entries that start with one of these are denied, whenever they are made. */
  readonly stems: Set<string>;
  /** The rules that deny this path or something beneath it. */
  readonly findings: RuleFinding[];
  denied: boolean;
  identity: string | undefined;
  /** The profile that denies it, if one does. */
  profile?: string | undefined;
}

function newNode(path: string): DenialNode {
  return {
    path,
    children: new Map(),
    stems: new Set(),
    findings: [],
    denied: false,
    identity: undefined,
    profile: undefined,
  };
}

/** What is denied for one privilege, by real path and by inode. */
export class DenialTree {
  readonly #view: FileView;
  readonly #root = newNode('/');
  /** Denied inodes and their ancestors: a grant on one would reach the denied path. */
  readonly #guarded = new Set<string>();
  /** Those of them with a folder denied at or beneath them, now or perhaps later. */
  readonly #unlistable = new Set<string>();
  /** The inodes that are denied themselves. */
  readonly #denied = new Set<string>();
  readonly #deniedFolders: string[] = [];
  #linkedInside: Set<string> | 'unknown' | undefined;
  /** Something denied lies where the planner cannot look. */
  #hasClosedPart = false;

  constructor(view: FileView) {
    this.#view = view;
  }

  get isEmpty(): boolean {
    return this.#root.findings.length === 0;
  }

  /** With `isListable`, the folders on the way can be listed, and so can the denied one. */
  denyPath(path: string, finding: RuleFinding, isListable = false): void {
    const type = this.#view.entry(path)?.type;
    const node = this.#reach(path, finding, !isListable && (type === undefined || type === 'folder'));
    if (type === 'folder' && !node.denied) this.#deniedFolders.push(path);
    node.denied = true;
    if (node.identity) this.#denied.add(node.identity);
    node.profile ??= finding.rule.profile;
    if (isUnknown(this.#view.lookUp(path))) this.#hasClosedPart = true;
  }

  denyPrefix(folder: string, stem: string, finding: RuleFinding, isListable = false): void {
    this.#reach(folder, finding, !isListable).stems.add(stem);
    if (this.#view.isClosed(folder)) this.#hasClosedPart = true;
  }

  /** Every denied path starts with one of these. */
  starts(node = this.#root): string[] {
    if (node.denied) return [node.path];
    const below = [...node.children.values()].flatMap((child) => this.starts(child));
    return [...[...node.stems].map((stem) => childPath(node.path, stem)), ...below];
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
    return node.denied ? 'denied' : node;
  }

  /** The profile that denies a real path, if one does. */
  profileAt(path: string): string | undefined {
    let node: DenialNode | undefined = this.#root;
    for (const name of pathNames(path)) if (node && !node.denied) node = node.children.get(name);
    return node?.profile;
  }

  step(node: DenialNode, name: string): DenialNode | 'denied' | 'clear' {
    if (node.denied) return 'denied';
    for (let length = node.stems.size > 0 ? name.length : 0; length > 0; length--) {
      if (node.stems.has(name.slice(0, length))) return 'denied';
    }
    const child = node.children.get(name);
    return child?.denied ? 'denied' : (child ?? 'clear');
  }

  /**
   * Whether granting this entry, found at a clear path, could open a denied path too. `perhaps` is for a
   * hard link whose other name may lie behind a closed folder.
   */
  isOtherName(entry: FileEntry): 'yes' | 'perhaps' | 'no' {
    if (this.#guarded.has(entry.identity)) return 'yes';
    if (!entry.hardLinked) return 'no';
    this.#linkedInside ??= this.#searchHardLinks();
    if (this.#linkedInside === 'unknown' || this.#linkedInside.has(entry.identity)) return 'yes';
    return this.#hasClosedPart ? 'perhaps' : 'no';
  }

  /** Whether this is a folder on the way to a denied path, and not itself denied. */
  leadsToDenied({ type, identity }: FileEntry): boolean {
    return type === 'folder' && this.#guarded.has(identity) && !this.#denied.has(identity);
  }

  mayList(folder: FileEntry): boolean {
    return !this.#unlistable.has(folder.identity);
  }

  #reach(path: string, finding: RuleFinding, hidesFolder: boolean): DenialNode {
    let node = this.#root;
    const names = pathNames(path);
    for (let depth = 0; ; depth++) {
      if (node.findings.length === 0) {
        node.identity = this.#view.entry(node.path)?.identity;
        if (node.identity) this.#guarded.add(node.identity);
      }
      if (node.findings[node.findings.length - 1] !== finding) node.findings.push(finding);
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
      const names = this.#view.names(folder);
      if (!names && this.#view.mayExecute(folder)) return 'unknown';
      if (!names) this.#hasClosedPart = true;
      for (const name of names ?? []) {
        if (++searched > MAX_SEARCHED) return 'unknown';
        const path = childPath(folder, name);
        const entry = this.#view.entry(path);
        if (entry?.type === 'folder') folders.add(path);
        else if (entry?.hardLinked) linked.add(entry.identity);
        else if (isUnknown(this.#view.lookUp(path))) this.#hasClosedPart = true;
      }
    }
    return linked;
  }
}
