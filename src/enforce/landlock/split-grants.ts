import type { FileEntry, FileView } from '../../host/file-view';
import { isKernelPath } from '../../host/mount-table';
import { childPath } from '../../kernel/byte-path';
import { type Confinable, type PathGrant, USE } from '../assignment';
import { type RuleFinding, showPath } from '../notes';
import { type DenialNode, DenialTree } from './denial-tree';

const USES: Partial<Record<Confinable, number>> = {
  file_read: USE.READ | USE.LIST,
  file_write: USE.WRITE,
  proc_exec: USE.EXECUTE,
};

/** What a denial made unlistable, kept so that a later call in this process can still find the siblings. */
const earlierListings = new Map<string, readonly string[]>();

/** The grants of one privilege. Landlock has no denials, so a grant is cut into the pieces around them. */
export class PathGrants {
  readonly privilege: Confinable;
  readonly denials: DenialTree;
  /** Denials that no grant is cut around. What lies in them is still not granted. */
  readonly uncut: DenialTree;
  /** The folders of which only the entries are granted, since a mount makes each lie above more than its own tree. */
  readonly splitByMounts: string[] = [];
  readonly #view: FileView;
  readonly #use: number;
  readonly #pid: number | undefined;
  #grants: PathGrant[] = [];
  readonly #cut = new Set<DenialNode>();
  /** For each denial, the folders on its way that were granted in pieces, outermost first. */
  readonly #cutFor = new Map<RuleFinding, { first: string; last: string; unlistable: boolean }>();

  /** `pid` is that of the restricted process, where it is known. */
  constructor(privilege: Confinable, view: FileView, pid: number | undefined) {
    this.privilege = privilege;
    this.#pid = pid;
    this.denials = new DenialTree(view);
    this.uncut = new DenialTree(view);
    this.#view = view;
    this.#use = USES[privilege] ?? 0;
  }

  /** Grants a real path, a folder with its tree, unless denials leave nothing of it. */
  grant(path: string, entry: FileEntry, optional: boolean): 'granted' | 'denied' | 'other name' {
    const place = this.denials.find(path);
    if (place === 'denied' || this.uncut.find(path) === 'denied') return 'denied';
    if (place !== 'clear') this.#grantAround(place);
    else if (this.denials.leadsToDenied(entry)) this.#grantEntries(path, this.#use);
    // What a rule names is granted on a mere doubt; the denial behind the closed folder is graded for it.
    else if (this.denials.isOtherName(entry) === 'yes') return 'other name';
    else this.#add(path, entry, this.#use, optional);
    return 'granted';
  }

  /** Grants a path that the restricted process resolves itself, whatever is denied. */
  grantLate(path: string, as: { folder: boolean; file: boolean }, optional: boolean): void {
    const [folder, file] = [as.folder ? this.#use : 0, as.file ? this.#use & ~USE.LIST : 0];
    this.#grants.push({ path, folder, file, late: true, optional });
  }

  /** Whether a denial may cover some of the restricted process's own folder in /proc. */
  get deniesProcesses(): boolean {
    if (this.#pid !== undefined) return this.denials.find(`/proc/${this.#pid}`) !== 'clear';
    const place = this.denials.find('/proc');
    if (typeof place === 'string') return place === 'denied';
    return [...place.children.keys(), ...place.stems].some((name) => /^\d/.test(name));
  }

  /** The grants so far. Tells each denial what it costs. */
  finish(): readonly PathGrant[] {
    this.#splitAboveRoot();
    for (const [finding, { first, last, unlistable }] of this.#cutFor) {
      const where =
        first === last ? showPath(last) : `each folder from ${showPath(first)} to ${showPath(last)}`;
      const lost = this.#use === USE.WRITE ? ', and none there can be removed or renamed' : '';
      finding.say('stricter', `entries made later in ${where} are denied too${lost}`);
      if (unlistable) finding.say('stricter', `${where} cannot be listed`);
    }
    return this.#grants;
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
    const entry = this.#view.entry(node.path);
    if (!entry || entry.type === 'link' || this.#cut.has(node)) return;
    this.#cut.add(node);
    if (entry.type !== 'folder') {
      // The denied path lies beneath what is a file today, and the grant stays with that file.
      if (!entry.hardLinked) this.#add(node.path, entry, this.#use, true);
      return;
    }
    const lists = (this.#use & USE.LIST) !== 0;
    if (lists && this.denials.mayList(entry)) this.#add(node.path, entry, USE.LIST, true);
    this.#recordCut(node, lists && !this.denials.mayList(entry));
    this.#grantSiblings(node);
    for (const name of node.children.keys()) {
      const child = this.denials.step(node, name);
      if (typeof child !== 'string') this.#grantAround(child);
    }
    if (node.path === '/proc' && !this.deniesProcesses) {
      this.grantLate('/proc/self', { folder: true, file: false }, true);
      node.findings[0]?.say('stricter', 'the /proc folders of all other processes are denied too');
    }
  }

  #grantSiblings(node: DenialNode): void {
    const names = this.#view.names(node.path) ?? earlierListings.get(node.path);
    if (!names) {
      const note = `${showPath(node.path)} cannot be listed, so its other entries are denied too`;
      node.findings[0]?.warn('stricter', note);
      return;
    }
    if (this.#use & USE.LIST) earlierListings.set(node.path, names);
    let skipped: string | undefined;
    for (const name of names) {
      if (this.denials.step(node, name) !== 'clear') continue;
      // Each grant in /proc costs an open descriptor, and there may be thousands of processes.
      if (node.path === '/proc' && /^\d/.test(name)) continue;
      const path = childPath(node.path, name);
      const entry = this.#view.entry(path);
      // A link's target is granted where it really lies, or not at all.
      if (!entry || entry.type === 'link') continue;
      if (this.denials.leadsToDenied(entry)) this.#grantEntries(path, this.#use);
      else if (this.denials.isOtherName(entry) !== 'no') skipped ??= path;
      else this.#add(path, entry, this.#use, true);
    }
    if (skipped === undefined) return;
    const note = `what may be another name of a denied path is denied too, such as ${showPath(skipped)}`;
    node.findings[0]?.say('stricter', note);
  }

  /** For a folder at a clear path that cannot be granted whole. */
  #grantEntries(folder: string, use: number): void {
    this.splitByMounts.push(folder);
    for (const name of this.#view.names(folder) ?? []) {
      const path = childPath(folder, name);
      const entry = this.#view.entry(path);
      if (!entry || entry.type === 'link' || this.uncut.find(path) === 'denied') continue;
      if (this.denials.leadsToDenied(entry)) this.#grantEntries(path, use);
      else if (this.denials.isOtherName(entry) === 'no') this.#add(path, entry, use, true);
    }
  }

  #splitAboveRoot(): void {
    const everywhere = this.#grants.reduce((use, { path, folder }) => (path === '/' ? use | folder : use), 0);
    for (;;) {
      const trees = this.#grants.filter(({ folder, late }) => folder & ~everywhere && !late);
      const above = new Set(this.#view.aboveRoot(trees.map(({ path }) => path)));
      if (above.size === 0) return;
      const split = new Set(trees.filter(({ path }) => above.has(path)));
      this.#grants = this.#grants.filter((grant) => !split.has(grant));
      // A folder that may only be listed is on the way to a denial, and its entries have their grants already.
      for (const { path, folder } of split) if (folder === this.#use) this.#grantEntries(path, folder);
    }
  }

  #recordCut({ path, findings }: DenialNode, unlistable: boolean): void {
    for (const finding of findings) {
      const cut = this.#cutFor.get(finding) ?? { first: path, last: path, unlistable };
      if (path.length < cut.first.length) cut.first = path;
      if (path.length > cut.last.length) cut.last = path;
      cut.unlistable ||= unlistable;
      this.#cutFor.set(finding, cut);
    }
  }
}
