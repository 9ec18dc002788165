import {
  accessSync,
  type BigIntStats,
  constants,
  type Dirent,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
} from 'node:fs';
import { childPath, parentPath, pathToBuffer, textOrBuffer } from '../kernel/byte-path';
import type { SeenFile } from '../kernel/encode';
import { foldersAboveRoot, locateRoot } from './above-root';
import { MountTable } from './mount-table';
import { type ProgramHeader, readProgramHeader } from './program-header';

export interface FileEntry extends SeenFile {
  readonly type: 'folder' | 'link' | 'file' | 'socket' | 'special';
  /** Device and inode: what Landlock ties a rule to, under whichever name it is reached. */
  readonly identity: string;
  readonly hardLinked: boolean;
}

export interface FolderChild {
  readonly name: string;
  readonly type: FileEntry['type'];
}

/** Whether a look-up failed in a way that leaves open what is there. */
export const isUnknown = (found: FileEntry | string): boolean =>
  typeof found === 'string' && found !== 'ENOENT' && found !== 'ENOTDIR';

function typeOf(entry: BigIntStats | Dirent): FileEntry['type'] {
  if (entry.isFile()) return 'file';
  if (entry.isDirectory()) return 'folder';
  return entry.isSymbolicLink() ? 'link' : entry.isSocket() ? 'socket' : 'special';
}

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? 'EIO';

function readEntry(path: string): FileEntry | string {
  try {
    const stats = lstatSync(textOrBuffer(path), { bigint: true, throwIfNoEntry: false });
    if (!stats) return 'ENOENT';
    const { dev: device, ino: inode, nlink: names } = stats;
    const type = typeOf(stats);
    const hardLinked = type !== 'folder' && names > 1n;
    return { type, identity: `${device}:${inode}`, hardLinked, device, inode, names };
  } catch (error) {
    return codeOf(error);
  }
}

function unlessFailed<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The file system as one resolution sees it: each thing is read once, and no descriptor stays open. */
export class FileView {
  readonly #entries = new Map<string, FileEntry | string>();
  readonly #listings = new Map<string, readonly string[] | undefined>();
  readonly #targets = new Map<string, string | undefined>();
  readonly #isAboveRoot = new Map<string, boolean>();
  #workingFolder: string | undefined;
  #mounts: MountTable | undefined;

  /** What is at the path, without following a last link; or the error's code. */
  lookUp(path: string): FileEntry | string {
    let found = this.#entries.get(path);
    if (found === undefined) {
      found = this.#entries.get(parentPath(path)) === 'ENOENT' ? 'ENOENT' : readEntry(path);
      this.#entries.set(path, found);
    }
    return found;
  }

  entry(path: string): FileEntry | undefined {
    const found = this.lookUp(path);
    return typeof found === 'string' ? undefined : found;
  }

  /** The sorted names in a folder, unless it cannot be listed. */
  names(folder: string): readonly string[] | undefined {
    if (!this.#listings.has(folder)) {
      const names = unlessFailed(() => readdirSync(pathToBuffer(folder), 'latin1').sort());
      this.#listings.set(folder, names);
    }
    return this.#listings.get(folder);
  }

  /** Whether there may be a folder here, with entries that cannot be listed. */
  isClosed(folder: string): boolean {
    return this.entry(folder)?.type === 'folder' ? !this.names(folder) : isUnknown(this.lookUp(folder));
  }

  /** As `names`, with the type of each, which most file systems tell without a look at the entry. */
  children(folder: string): readonly FolderChild[] | undefined {
    const options = { encoding: 'latin1', withFileTypes: true } as const;
    const entries = unlessFailed(() => readdirSync(pathToBuffer(folder), options));
    if (entries) return entries.map((entry) => ({ name: entry.name, type: typeOf(entry) }));
    return this.names(folder)?.map((name) => ({
      name,
      type: this.entry(childPath(folder, name))?.type ?? 'file',
    }));
  }

  namesStartingWith(folder: string, stem: string): readonly string[] | undefined {
    const names = this.names(folder);
    if (!names) return undefined;
    let first = 0;
    for (let end = names.length; first < end; ) {
      const middle = (first + end) >> 1;
      if ((names[middle] as string) < stem) first = middle + 1;
      else end = middle;
    }
    let end = first;
    while (names[end]?.startsWith(stem)) end++;
    return names.slice(first, end);
  }

  linkTarget(path: string): string | undefined {
    if (!this.#targets.has(path))
      this.#targets.set(
        path,
        unlessFailed(() => readlinkSync(pathToBuffer(path), 'latin1')),
      );
    return this.#targets.get(path);
  }

  programHeader(path: string): ProgramHeader | undefined {
    return readProgramHeader(path);
  }

  /** Whether the permission bits let this process enter the folder or execute the file. */
  mayExecute(path: string): boolean {
    return unlessFailed(() => accessSync(pathToBuffer(path), constants.X_OK) ?? true) ?? false;
  }

  /** Empty where /proc cannot be read; comparing inodes then still catches a mount that is a sibling. */
  get mounts(): MountTable {
    this.#mounts ??= new MountTable(
      unlessFailed(() => readFileSync('/proc/self/mountinfo', 'latin1')) ?? '',
      {
        realFolder: (path) => unlessFailed(() => realpathSync.native(pathToBuffer(path), 'latin1')),
        locateRoot: (mounts) => locateRoot(mounts, this),
      },
    );
    return this.#mounts;
  }

  /** Those of the folders that lie above the root of a `chroot`, so that a grant on one takes in every file. */
  aboveRoot(folders: readonly string[]): string[] {
    const unknown = folders.filter((path) => !this.#isAboveRoot.has(path));
    const above = foldersAboveRoot(unknown, this);
    for (const path of unknown) this.#isAboveRoot.set(path, above.includes(path));
    return folders.filter((path) => this.#isAboveRoot.get(path));
  }

  /** Whether the launcher will make sure that a descriptor's file starts with none of `denied`, as a compiled one does. */
  isClearAtLaunch(_descriptorPath: string, _denied: () => readonly string[]): boolean {
    return false;
  }

  workingFolder(): string | undefined {
    this.#workingFolder ??= unlessFailed(() => realpathSync.native('.', 'latin1'));
    return this.#workingFolder;
  }
}
