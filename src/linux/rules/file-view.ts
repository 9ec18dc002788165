import {
  accessSync,
  constants,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
} from 'node:fs';
import { pathToBuffer } from './byte-path';
import { MountTable } from './mounts';

export interface FileEntry {
  readonly type: 'folder' | 'link' | 'file' | 'special';
  /** Device and inode: what Landlock ties a rule to, under whichever name it is reached. */
  readonly identity: string;
  readonly hardLinked: boolean;
}

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? 'EIO';

function readEntry(path: string): FileEntry | string {
  try {
    const stats = lstatSync(pathToBuffer(path), { bigint: true, throwIfNoEntry: false });
    if (!stats) return 'ENOENT';
    const identity = `${stats.dev}:${stats.ino}`;
    if (stats.isDirectory()) return { type: 'folder', identity, hardLinked: false };
    const type = stats.isSymbolicLink() ? 'link' : stats.isFile() ? 'file' : 'special';
    return { type, identity, hardLinked: stats.nlink > 1n };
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
  #workingFolder: string | undefined;
  #mounts: MountTable | undefined;

  /** What is at the path, without following a last link; or the error's code. */
  lookUp(path: string): FileEntry | string {
    let found = this.#entries.get(path);
    if (found === undefined) {
      found = readEntry(path);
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
    return unlessFailed(() => readlinkSync(pathToBuffer(path), 'latin1'));
  }

  /** Whether the permission bits let this process enter the folder or execute the file. */
  mayExecute(path: string): boolean {
    return unlessFailed(() => accessSync(pathToBuffer(path), constants.X_OK) ?? true) ?? false;
  }

  /** Empty where /proc cannot be read; comparing inodes then still catches a mount that is a sibling. */
  get mounts(): MountTable {
    this.#mounts ??= new MountTable(unlessFailed(() => readFileSync('/proc/self/mountinfo', 'latin1')) ?? '');
    return this.#mounts;
  }

  workingFolder(): string | undefined {
    this.#workingFolder ??= unlessFailed(() => realpathSync.native('.', 'latin1'));
    return this.#workingFolder;
  }
}
