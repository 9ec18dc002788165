import { entryAt, namesIn } from '../../host/files';
import type { FileEntry, Host } from '../../host/host';
import { childPath, isKernelPath } from '../../kernel/byte-path';
import { denialsAt } from '../../policy/decide';
import type { FileAccess, ResolvedRule } from '../../policy/policy';
import { type PathGrant, USE } from '../assignment';
import { isInTrees } from '../broker/scope';
import type { AssignContext } from '../context';
import { type DenialNode, DenialTree } from './denial-tree';

const USES: Record<FileAccess, number> = {
  file_read: USE.READ | USE.LIST,
  file_write: USE.WRITE,
  proc_exec: USE.EXECUTE,
};

/** See native/supervisor/broker/pool-folder.h. */
const POOL_FOLDER = /^\.ppriv-pool-\d+$/;

/** What a denial made unlistable, kept so that a later call in this process can still find the siblings. */
const earlierListings = new Map<string, readonly string[]>();

export type Outcome = 'granted' | 'denied' | 'other name';

/**
 * The grants of one access. A grant on a folder takes in its whole tree, so one that lies above a denial is split:
 * each of its other entries gets a grant of its own, and so on down to the denied path.
 */
export class SplitGrants {
  readonly access: FileAccess;
  readonly denials: DenialTree;
  /** The folders of which only the entries are granted, since a mount makes each lie above more than its own tree. */
  readonly splitByMounts: string[] = [];
  /** The entries beside a denial that get no grant, since each may be another name of a denied path. */
  readonly otherNames: string[] = [];
  readonly #context: AssignContext;
  readonly #host: Host;
  readonly #use: number;
  #grants: PathGrant[] = [];
  readonly #split = new Set<DenialNode>();
  /** For each denial, the outermost and the innermost folder on its way that was split. */
  readonly #splitFor = new Map<ResolvedRule, { first: string; last: string; unlistable: boolean }>();

  constructor(access: FileAccess, context: AssignContext) {
    this.access = access;
    this.denials = new DenialTree(context.host);
    this.#context = context;
    this.#host = context.host;
    this.#use = USES[access];
  }

  /** Grants a real path, and a folder with its tree, unless denials leave nothing of it. */
  grant(path: string, entry: FileEntry, optional: boolean): Outcome {
    const place = this.denials.find(path);
    if (place === 'denied') return this.#isBrokered(path) ? 'granted' : 'denied';
    if (place !== 'clear') this.#grantAround(place);
    else if (this.denials.leadsToDenied(entry)) this.#grantEntries(path, this.#use);
    // What a rule names is granted on a mere doubt; the denial behind the closed folder is graded for it.
    else if (this.denials.isOtherName(entry) === 'yes') return 'other name';
    else this.#add(path, entry, this.#use, optional);
    return 'granted';
  }

  /** Grants a path that an exception has opened inside a denied one. It is split round the denials beneath it. */
  grantExcepted(path: string, entry: FileEntry, optional: boolean): Outcome {
    const inner = new SplitGrants(this.access, this.#context);
    this.denials.copyBeneath(path, inner.denials);
    const outcome = inner.grant(path, entry, optional);
    this.#grants.push(
      ...inner.finish().map((grant) => (grant.path === path ? { ...grant, seen: entry } : grant)),
    );
    this.otherNames.push(...inner.otherNames);
    return outcome;
  }

  /** Grants a path that the restricted process resolves itself, whatever is denied. */
  grantLate(path: string, as: { folder: boolean; file: boolean }, optional: boolean): void {
    const [folder, file] = [as.folder ? this.#use : 0, as.file ? this.#use & ~USE.LIST : 0];
    this.#grants.push({ path, folder, file, late: true, optional });
  }

  /** Whether a denial may cover some of the restricted process's own folder in /proc. */
  get deniesProcesses(): boolean {
    const pid = this.#context.descriptorsOf;
    if (pid !== undefined) return this.denials.find(`/proc/${pid}`) !== 'clear';
    const place = this.denials.find('/proc');
    if (typeof place === 'string') return place === 'denied';
    return [...place.children.keys(), ...place.stems].some((name) => /^\d/.test(name));
  }

  /** The grants so far. Tells each denial what it costs. */
  finish(): readonly PathGrant[] {
    this.#splitAboveRoot();
    const { notes } = this.#context;
    for (const [rule, { first, last, unlistable }] of this.#splitFor) {
      notes.add(rule, { code: 'split', first, last, writes: this.#use === USE.WRITE });
      if (unlistable) notes.add(rule, { code: 'split-unlistable', first, last });
    }
    return this.#grants;
  }

  /** The broker makes up for what a split leaves out. */
  #isBrokered(path: string): boolean {
    const { brokeredTrees, brokersReading } = this.#context;
    const isServed = this.access === 'file_write' || (this.access === 'file_read' && brokersReading);
    return isServed && isInTrees(brokeredTrees, path);
  }

  #add(path: string, entry: FileEntry, use: number, optional: boolean): void {
    const folder = entry.type === 'folder' ? use : 0;
    const file = entry.type === 'folder' ? 0 : use & ~USE.LIST;
    this.#grants.push(
      this.denials.isEmpty || isKernelPath(path)
        ? { path, folder, file, late: false, optional }
        : { path, folder, file, late: false, optional, seen: entry },
    );
  }

  #grantAround(node: DenialNode): void {
    const entry = entryAt(this.#host, node.path);
    if (!entry || entry.type === 'link' || this.#split.has(node)) return;
    this.#split.add(node);
    if (entry.type !== 'folder') {
      // The denied path lies beneath what is a file today, and the grant stays with that file.
      if (!entry.hardLinked) this.#add(node.path, entry, this.#use, true);
      return;
    }
    const lists = (this.#use & USE.LIST) !== 0;
    if (lists && this.denials.mayList(entry)) this.#add(node.path, entry, USE.LIST, true);
    if (!this.#isBrokered(node.path)) this.#recordSplit(node, lists && !this.denials.mayList(entry));
    this.#grantSiblings(node);
    for (const name of node.children.keys()) {
      const child = this.denials.step(node, name);
      if (typeof child !== 'string') this.#grantAround(child);
    }
    if (node.path === '/proc' && !this.deniesProcesses) {
      this.grantLate('/proc/self', { folder: true, file: false }, true);
      this.#context.notes.add(node.rules[0], { code: 'other-processes-denied' });
    }
  }

  #grantSiblings(node: DenialNode): void {
    // The broker serves an entry that has no grant, so these may go out of date. It serves no device or kernel file.
    const mayAge = this.#isBrokered(node.path) && !/^\/(dev|proc|sys|$)(\/|$)/.test(node.path);
    const host = mayAge ? this.#host.unrecorded() : this.#host;
    const names = namesIn(host, node.path) ?? earlierListings.get(node.path);
    if (!names) {
      if (!this.#isBrokered(node.path))
        this.#context.notes.add(node.rules[0], { code: 'unlistable-siblings', folder: node.path });
      return;
    }
    if (this.#use & USE.LIST) earlierListings.set(node.path, names);
    const skippedBefore = this.otherNames.length;
    for (const name of names) {
      if (this.denials.step(node, name) !== 'clear') continue;
      // Another launch's pool has a second name for each of its programs.
      if (POOL_FOLDER.test(name) && this.#isBrokered(node.path)) continue;
      // Each grant in /proc costs an open descriptor, and there may be thousands of processes.
      if (node.path === '/proc' && /^\d/.test(name)) continue;
      const path = childPath(node.path, name);
      const entry = entryAt(host, path);
      // A link's target is granted where it really lies, or not at all.
      if (!entry || entry.type === 'link') continue;
      if (this.denials.leadsToDenied(entry)) this.#grantEntries(path, this.#use);
      else if (this.denials.isOtherName(entry) !== 'no') this.otherNames.push(path);
      else this.#add(path, entry, this.#use, true);
    }
    const skipped = this.otherNames[skippedBefore];
    if (skipped !== undefined)
      this.#context.notes.add(node.rules[0], { code: 'other-names-denied', path: skipped });
  }

  /** For a folder at a clear path that cannot be granted whole. */
  #grantEntries(folder: string, use: number): void {
    this.splitByMounts.push(folder);
    for (const name of namesIn(this.#host, folder) ?? []) {
      const path = childPath(folder, name);
      const entry = entryAt(this.#host, path);
      if (!entry || entry.type === 'link' || denialsAt(this.#context.policy, this.access, path).length > 0)
        continue;
      if (this.denials.leadsToDenied(entry)) this.#grantEntries(path, use);
      else if (this.denials.isOtherName(entry) === 'no') this.#add(path, entry, use, true);
    }
  }

  #splitAboveRoot(): void {
    const everywhere = this.#grants.reduce((use, { path, folder }) => (path === '/' ? use | folder : use), 0);
    for (;;) {
      const trees = this.#grants.filter(({ folder, late }) => folder & ~everywhere && !late);
      const above = new Set(this.#host.aboveRoot(trees.map(({ path }) => path)));
      if (above.size === 0) return;
      const split = new Set(trees.filter(({ path }) => above.has(path)));
      this.#grants = this.#grants.filter((grant) => !split.has(grant));
      // A folder that may only be listed is on the way to a denial, and its entries have their grants already.
      for (const { path, folder } of split) if (folder === this.#use) this.#grantEntries(path, folder);
    }
  }

  #recordSplit({ path, rules }: DenialNode, unlistable: boolean): void {
    for (const rule of rules) {
      const split = this.#splitFor.get(rule) ?? { first: path, last: path, unlistable };
      if (path.length < split.first.length) split.first = path;
      if (path.length > split.last.length) split.last = path;
      split.unlistable ||= unlistable;
      this.#splitFor.set(rule, split);
    }
  }
}
