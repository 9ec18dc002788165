// Follows a path as the kernel does for a traced thread, because Landlock judges where it really leads.
import { constants, lstatSync, readlinkSync, statSync } from 'node:fs';
import { childPath, parentPath, pathNames, pathToBuffer } from '../kernel/byte-path';

const MAX_LINKS = 40;
const MAX_REMEMBERED = 4096;
const OPEN_TO_ALL = 0o111;
const DESCRIPTOR_LINK = /^\/proc\/\d+\/(?:task\/\d+\/)?fd\/(\d+)$/;
const STREAMS = ['/dev/stdin', '/dev/stdout', '/dev/stderr'];

export interface Entry {
  readonly path: string;
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  readonly device: number;
}

export interface Place {
  /** The real path; past a missing or closed folder, the path that it would have. */
  readonly path: string;
  readonly entry: Entry | undefined;
  /** The folder that holds it, or would. */
  readonly folder: Entry | undefined;
  /** The folders on the way that not everyone may search. */
  readonly guarded: readonly Entry[];
  /** Its name as one of the descriptors that the command was started with, if it was reached so. */
  readonly inherited: string | undefined;
}

export const isFolder = (entry: Entry | undefined): boolean =>
  entry !== undefined && (entry.mode & constants.S_IFMT) === constants.S_IFDIR;
export const isLink = (entry: Entry | undefined): boolean =>
  entry !== undefined && (entry.mode & constants.S_IFMT) === constants.S_IFLNK;
export const isFile = (entry: Entry | undefined): boolean =>
  entry !== undefined && (entry.mode & constants.S_IFMT) === constants.S_IFREG;

/** The number behind a place's `inherited`. */
export const descriptorNamed = (name: string): number =>
  Number(/\d+$/.exec(name)?.[0] ?? STREAMS.indexOf(name));

const forNode = (path: string): string | Buffer => (/[\x80-\xff]/.test(path) ? pathToBuffer(path) : path);

export function readEntry(path: string, follows = false): Entry | undefined {
  try {
    const stats = (follows ? statSync : lstatSync)(forNode(path), { throwIfNoEntry: false });
    return stats && { path, mode: stats.mode, uid: stats.uid, gid: stats.gid, device: stats.dev };
  } catch {
    return undefined;
  }
}

export function readLink(path: string): string | undefined {
  try {
    return readlinkSync(forNode(path), 'latin1');
  } catch {
    return undefined;
  }
}

function linkTarget(path: string, thread: number): string | undefined {
  if (path === '/proc/self') return String(thread);
  return path === '/proc/thread-self' ? `${thread}/task/${thread}` : readLink(path);
}

export class Places {
  readonly #descriptors: ReadonlyMap<number, string>;
  readonly #folders = new Map<string, Entry>();

  /** `descriptors`: where each of those that the command starts with leads. */
  constructor(descriptors: ReadonlyMap<number, string>) {
    this.#descriptors = descriptors;
  }

  /** For when folders may have moved, or their permissions changed. */
  forget(): void {
    this.#folders.clear();
  }

  /** `start` is the real folder that `name` begins at: the thread's root if it is absolute. */
  find(thread: number, start: string, name: string, followsLast: boolean): Place {
    const root = name.startsWith('/') ? start || '/' : '/';
    const pending = pathNames(name).reverse();
    const guarded: Entry[] = [];
    let path = name.startsWith('/') ? root : start;
    let entry = path.startsWith('/') ? (this.#entry(path) ?? this.#removedFolder(path, name)) : undefined;
    let folder: Entry | undefined;
    let inherited: string | undefined;
    let links = 0;

    for (let step = pending.pop(); step !== undefined; step = pending.pop()) {
      folder = isFolder(entry) ? entry : undefined;
      if (folder && (folder.mode & OPEN_TO_ALL) !== OPEN_TO_ALL) guarded.push(folder);
      const next =
        step === '.' || (step === '..' && path === root)
          ? path
          : step === '..'
            ? parentPath(path)
            : childPath(path, step);
      entry = folder && this.#entry(next);
      const isFollowed = isLink(entry) && (followsLast || pending.length > 0) && links++ < MAX_LINKS;
      const target = isFollowed ? linkTarget(next, thread) : undefined;
      if (target === undefined) {
        path = next;
        continue;
      }
      inherited = pending.length === 0 ? this.#inheritedName(next, target) : undefined;
      pending.push(...pathNames(target).reverse());
      if (target.startsWith('/')) path = next.startsWith('/proc/') ? '/' : root;
      entry = this.#entry(path);
    }
    return { path, entry, folder, guarded, inherited };
  }

  #entry(path: string): Entry | undefined {
    const known = this.#folders.get(path);
    if (known) return known;
    const entry = readEntry(path);
    if (this.#folders.size >= MAX_REMEMBERED) this.forget();
    if (entry && isFolder(entry)) this.#folders.set(path, entry);
    return entry;
  }

  /** A working folder that has been removed still leads to the one above it. */
  #removedFolder(path: string, name: string): Entry | undefined {
    return path.endsWith(' (deleted)') && pathNames(name)[0] === '..'
      ? this.#entry(parentPath(path))
      : undefined;
  }

  #inheritedName(link: string, target: string): string | undefined {
    const number = Number(DESCRIPTOR_LINK.exec(link)?.[1]);
    return this.#descriptors.get(number) === target ? (STREAMS[number] ?? `/dev/fd/${number}`) : undefined;
  }
}
