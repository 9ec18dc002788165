// The machine as it is now. A host remembers what it has looked up and listed, so that one plan sees one state of the
// files: make a new one for each plan. It keeps no descriptor open.

import * as fs from 'node:fs';
import { addon } from '../kernel/addon';
import { childPath, parentPath, pathToBytes, pathToText, textOrBuffer } from '../kernel/byte-path';
import { foldersAboveRoot } from './above-root';
import { editFile } from './edit-file';
import { unlessError } from './files';
import type {
  Environment,
  ErrorCode,
  FileEdit,
  FileEntry,
  FileStatus,
  FileType,
  FolderChild,
  Host,
  Kernel,
  MadeFile,
  Owner,
  SecretFile,
} from './host';

const FIRST_READ = 1 << 14;
/** In milliseconds. */
const LONGEST_WAIT = 20_000;

/** The addon is asked for only when it is used, because a machine without it can still parse and explain. */
const KERNEL: Kernel = {
  call: (...args) => addon().call(...args),
  state: (into) => addon().state(into),
  tryPlan: (plan) => addon().tryPlan(plan),
  findUser: (user, gid) => addon().findUser(user, gid),
  findGroup: (name) => addon().findGroup(name),
  locked: (action) => addon().locked(action),
  memory: () => addon().memory(),
};

function orErrorCode<Answer>(ask: () => Answer): Answer | ErrorCode {
  try {
    return ask();
  } catch (error) {
    return (error as NodeJS.ErrnoException).code ?? 'EIO';
  }
}

function typeOf(entry: fs.Stats | fs.BigIntStats | fs.Dirent): FileType {
  if (entry.isFile()) return 'file';
  if (entry.isDirectory()) return 'folder';
  return entry.isSymbolicLink() ? 'link' : entry.isSocket() ? 'socket' : 'special';
}

function entryOf(stats: fs.BigIntStats): FileEntry {
  const { dev: device, ino: inode, nlink: names } = stats;
  const type = typeOf(stats);
  const hardLinked = type !== 'folder' && names > 1n;
  return { type, identity: `${device}:${inode}`, hardLinked, device, inode, names };
}

function startingWith(sorted: readonly string[], stem: string): readonly string[] {
  let first = 0;
  for (let end = sorted.length; first < end; ) {
    const middle = (first + end) >> 1;
    if ((sorted[middle] as string) < stem) first = middle + 1;
    else end = middle;
  }
  let end = first;
  while (sorted[end]?.startsWith(stem)) end++;
  return sorted.slice(first, end);
}

/** The buffer grows as needed, because the files of /proc do not tell their size. A read at an offset takes nothing from a pipe. */
function readUpTo(descriptor: number, length: number, offset: number | null): Buffer {
  let bytes = Buffer.allocUnsafe(Math.min(length, FIRST_READ));
  let size = 0;
  while (size < length) {
    if (size === bytes.length) bytes = Buffer.concat([bytes], Math.min(4 * size, length));
    const got = fs.readSync(
      descriptor,
      bytes,
      size,
      bytes.length - size,
      offset === null ? null : offset + size,
    );
    if (got === 0) break;
    size += got;
  }
  return bytes.subarray(0, size);
}

export class LiveHost implements Host {
  readonly kernel = KERNEL;
  readonly startedAt = Date.now();
  readonly nodePath = pathToBytes(process.execPath);
  readonly packageFolder = pathToBytes(`${__dirname}/..`);
  readonly environment: Environment;
  readonly #workingFolder: string | undefined;
  readonly #entries = new Map<string, FileEntry | ErrorCode>();
  readonly #listings = new Map<string, readonly string[] | ErrorCode>();
  readonly #children = new Map<string, readonly FolderChild[] | ErrorCode>();
  readonly #links = new Map<string, { path: string } | ErrorCode>();
  readonly #isAboveRoot = new Map<string, boolean>();
  #here: { path: string } | ErrorCode | undefined;

  /** Without `workingFolder`, relative paths start at the process's own. */
  constructor(environment: Environment = process.env, workingFolder?: string) {
    this.environment = environment;
    this.#workingFolder = workingFolder;
  }

  unrecorded(): Host {
    return this;
  }

  lookUp(path: string): FileEntry | ErrorCode {
    let found = this.#entries.get(path);
    if (found === undefined) {
      found = this.#entries.get(parentPath(path)) === 'ENOENT' ? 'ENOENT' : this.#readEntry(path);
      this.#entries.set(path, found);
    }
    return found;
  }

  status(path: string): FileStatus | ErrorCode {
    const stats = orErrorCode(() => fs.statSync(this.#forNode(path), { throwIfNoEntry: false }) ?? 'ENOENT');
    if (typeof stats === 'string') return stats;
    return { type: typeOf(stats), size: stats.size, mode: stats.mode, owner: stats.uid, group: stats.gid };
  }

  list(folder: string, stem = ''): readonly string[] | ErrorCode {
    const names =
      this.#listings.get(folder) ?? orErrorCode(() => fs.readdirSync(this.#forNode(folder), 'latin1').sort());
    this.#listings.set(folder, names);
    return typeof names === 'string' || stem === '' ? names : startingWith(names, stem);
  }

  children(folder: string): readonly FolderChild[] | ErrorCode {
    const children = this.#children.get(folder) ?? this.#readChildren(folder);
    this.#children.set(folder, children);
    return children;
  }

  #readChildren(folder: string): readonly FolderChild[] | ErrorCode {
    const options = { encoding: 'latin1', withFileTypes: true } as const;
    const entries = orErrorCode(() => fs.readdirSync(this.#forNode(folder), options));
    if (typeof entries !== 'string')
      return entries.map((entry) => ({ name: entry.name, type: typeOf(entry) }));
    // Where a file system tells no types, Node looks each entry up, and fails on names that are not UTF-8.
    const names = this.list(folder);
    if (typeof names === 'string') return names;
    return names.map((name) => {
      const found = this.lookUp(childPath(folder, name));
      return { name, type: typeof found === 'string' ? 'file' : found.type };
    });
  }

  readLink(path: string): { readonly path: string } | ErrorCode {
    const target =
      this.#links.get(path) ?? orErrorCode(() => ({ path: fs.readlinkSync(this.#forNode(path), 'latin1') }));
    this.#links.set(path, target);
    return target;
  }

  realPath(path: string): { readonly path: string } | ErrorCode {
    if (path === '.' && this.#here) return this.#here;
    const real = orErrorCode(() => ({ path: fs.realpathSync.native(this.#forNode(path), 'latin1') }));
    if (path === '.') this.#here = real;
    return real;
  }

  access(path: string, mode: number): ErrorCode | undefined {
    return orErrorCode(() => fs.accessSync(this.#forNode(path), mode) ?? undefined);
  }

  read(path: string, length = Number.POSITIVE_INFINITY, offset = 0): Buffer | ErrorCode {
    return this.#read(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK, length, offset);
  }

  readPolicy(path: string, length: number): Buffer | ErrorCode {
    // Node cannot open its own standard input by name when that is a socket.
    if (path === '/dev/stdin') return orErrorCode(() => readUpTo(0, length, null));
    return this.#read(path, fs.constants.O_RDONLY, length, null);
  }

  readSecret(path: string, length: number): SecretFile | ErrorCode {
    const changed = orErrorCode(() => fs.statSync(this.#forNode(path), { bigint: true }).ctimeNs);
    if (typeof changed === 'string') return changed;
    const bytes = this.read(path, length);
    return typeof bytes === 'string' ? bytes : { bytes, changed };
  }

  fileSystemType(path: string): number | ErrorCode {
    return orErrorCode(() => fs.statfsSync(this.#forNode(path)).type);
  }

  makeFolder(path: string, owner?: Owner): ErrorCode | undefined {
    if (unlessError(this.status(path))?.type === 'folder') return undefined;
    for (const known of [this.#entries, this.#listings, this.#children, this.#links]) known.clear();
    if (!owner)
      return orErrorCode(() => void fs.mkdirSync(this.#forNode(path), { recursive: true, mode: 0o700 }));
    // That user makes it, or a link in the user's home could have root make a folder anywhere.
    const { spawnSync } = require('node:child_process') as typeof import('node:child_process');
    const words = ['-c', 'umask 077 && mkdir -p -- "$0"', pathToText(path)];
    return spawnSync('/bin/sh', words, { ...owner, env: {}, stdio: 'ignore' }).status === 0
      ? undefined
      : 'EACCES';
  }

  makeFiles(folder: string, files: readonly MadeFile[]): ErrorCode | undefined {
    return orErrorCode(() => {
      for (const file of files) {
        const path = childPath(folder, file.name);
        const isLink = 'link' in file;
        const present = isLink
          ? unlessError(this.readLink(path))?.path
          : unlessError(this.read(path))?.toString();
        if (present === (isLink ? file.link : file.text)) continue;
        // Another launch may be reading it, so it appears whole.
        const draft = this.#forNode(`${path}.${process.pid}-${Math.random()}`);
        fs.mkdirSync(this.#forNode(parentPath(path)), { recursive: true, mode: 0o700 });
        if (isLink) fs.symlinkSync(textOrBuffer(file.link), draft);
        else fs.writeFileSync(draft, file.text, { flag: 'wx', mode: 0o400 });
        fs.renameSync(draft, this.#forNode(path));
        for (const known of [this.#entries, this.#listings, this.#children, this.#links]) known.clear();
      }
      return undefined;
    });
  }

  editFile(folder: string, edit: FileEdit): ErrorCode | undefined {
    for (const known of [this.#entries, this.#listings, this.#children, this.#links]) known.clear();
    return orErrorCode(() => void editFile(this.#forNode(folder), edit));
  }

  ask(program: string, args: readonly string[], env: Environment, owner?: Owner): string | undefined {
    const { spawnSync } = require('node:child_process') as typeof import('node:child_process');
    const limits = { timeout: LONGEST_WAIT, killSignal: 'SIGKILL' } as const;
    const { status, stdout } = spawnSync(program, args, {
      ...owner,
      ...limits,
      env,
      cwd: '/',
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    return status === 0 ? stdout.toString() : undefined;
  }

  aboveRoot(folders: readonly string[]): string[] {
    const unknown = folders.filter((path) => !this.#isAboveRoot.has(path));
    const above = foldersAboveRoot(unknown, this);
    for (const path of unknown) this.#isAboveRoot.set(path, above.includes(path));
    return folders.filter((path) => this.#isAboveRoot.get(path));
  }

  variableNames(): string[] {
    return Object.keys(this.environment);
  }

  checksAtLaunch(): boolean {
    return false;
  }

  #forNode(path: string): string | Buffer {
    const isAsGiven = this.#workingFolder === undefined || path.startsWith('/') || path === '';
    return textOrBuffer(isAsGiven ? path : childPath(this.#workingFolder as string, path));
  }

  #readEntry(path: string): FileEntry | ErrorCode {
    const options = { bigint: true, throwIfNoEntry: false } as const;
    const stats = orErrorCode(() => fs.lstatSync(this.#forNode(path), options) ?? 'ENOENT');
    return typeof stats === 'string' ? stats : entryOf(stats);
  }

  #read(path: string, flags: number, length: number, offset: number | null): Buffer | ErrorCode {
    return orErrorCode(() => {
      const descriptor = fs.openSync(this.#forNode(path), flags);
      try {
        return readUpTo(descriptor, length, offset);
      } finally {
        fs.closeSync(descriptor);
      }
    });
  }
}
