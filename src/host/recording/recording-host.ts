// A host that answers as the one that it wraps, and notes each answer as a fact. `--compile` plans with it.

import { childPath } from '../../kernel/byte-path';
import { foldersAboveRoot } from '../above-root';
import { entryAt, realPath, textAt, unlessError } from '../files';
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
} from '../host';
import { recordedEnvironment } from './environment';
import { asText, listOf } from './facts';
import { Journal } from './journal';
import { recordedKernel } from './kernel';
import type { Status } from './status';
import { statusFact, TYPE_BITS } from './status';
import type { Viewpoint } from './viewpoint';
import { nameAtLaunch, pathAtLaunch, pathNow } from './viewpoint';

const MOUNTS = '/proc/self/mountinfo';
/** A `line` fact makes one read, and the kernel hands over only the whole lines that fit in a page. */
const FIRST_PAGE = 3000;
const TYPES = { file: 0o100000n, folder: 0o040000n, link: 0o120000n, socket: 0o140000n } as const;
/** No inode number lasts in a process's own folder. */
const OWN_PROCESS = /^\/proc\/(thread-)?self(\/|$)/;

export class RecordingHost implements Host {
  readonly journal = new Journal();
  readonly environment: Environment;
  readonly kernel: Kernel;
  readonly nodePath: string;
  readonly packageFolder: string;
  readonly startedAt: number;
  /** The policy files that were read, profiles too. */
  readonly policies = new Set<string>();
  /** A policy that was read from a pipe, and so cannot be read again. */
  stream: string | undefined;
  readonly #real: Host;
  readonly #viewpoint: Viewpoint;

  constructor(real: Host, viewpoint: Viewpoint) {
    this.#real = real;
    this.#viewpoint = viewpoint;
    this.environment = recordedEnvironment(real.environment, this.journal);
    this.kernel = recordedKernel(real.kernel, this, this.journal);
    this.nodePath = real.nodePath;
    // A version manager's link to it may be gone by the next launch.
    this.packageFolder = realPath(real, real.packageFolder) ?? real.packageFolder;
    this.startedAt = real.startedAt;
  }

  unrecorded(): Host {
    return this.#real;
  }

  lookUp(path: string): FileEntry | ErrorCode {
    const found = this.#real.lookUp(this.#now(path));
    if (typeof found === 'string') {
      this.journal.note(statusFact(this.#atLaunch(path), false, this.#errorOf(found)));
      return found;
    }
    const { type, device, inode, names } = found;
    // On most file systems a folder's count of links changes with each folder that is made in it.
    const counted = type === 'folder' ? {} : { names };
    this.#noteStatus(path, false, { device, inode, ...counted, type: this.#typeBits(path, type) });
    return type === 'folder' ? { ...found, names: 1n } : found;
  }

  /** Only the fields that the planner reads count. */
  status(path: string): FileStatus | ErrorCode {
    const found = this.#real.status(this.#now(path));
    if (typeof found === 'string') {
      this.journal.note(statusFact(this.#atLaunch(path), true, this.#errorOf(found)));
      return found;
    }
    const read: Status = {};
    this.#noteStatus(path, true, read);
    const get = (_: FileStatus, field: keyof FileStatus): unknown => {
      read[field] = field === 'type' ? BigInt(found.mode) & TYPE_BITS : BigInt(found[field]);
      return found[field];
    };
    return new Proxy(found, { get });
  }

  /** A plan depends only on those names of a folder that were asked for. */
  list(folder: string, stem = ''): readonly string[] | ErrorCode {
    const subject = this.#atLaunch(folder);
    const all = this.#real.list(folder);
    if (typeof all === 'string') {
      this.journal.note({ kind: 'listing', subject, args: [this.#errorOf(all)] });
      return all;
    }
    const names = all
      .flatMap((name) => nameAtLaunch(folder, name, this.#viewpoint) ?? [])
      .filter((name) => name.startsWith(stem))
      .sort();
    if (subject === '/proc')
      this.journal.noteUncheckable('the policy denies a part of /proc, whose entries come and go');
    this.journal.note({ kind: 'listing', subject, args: [0], detail: listOf([stem, ...names]) });
    return names;
  }

  children(folder: string): readonly FolderChild[] | ErrorCode {
    const names = this.list(folder);
    if (typeof names === 'string') return names;
    return names.map((name) => {
      const path = childPath(folder, name);
      const type = entryAt(this.#real, this.#now(path))?.type;
      if (type === undefined) this.lookUp(path);
      else this.#noteStatus(path, false, { type: this.#typeBits(path, type) });
      return { name, type: type ?? 'file' };
    });
  }

  readLink(path: string): { readonly path: string } | ErrorCode {
    return this.#noteTarget('link', path, this.#real.readLink(this.#now(path)));
  }

  realPath(path: string): { readonly path: string } | ErrorCode {
    return this.#noteTarget('real', path, this.#real.realPath(this.#now(path)));
  }

  access(path: string, mode: number): ErrorCode | undefined {
    const error = this.#real.access(this.#now(path), mode);
    this.journal.note({ kind: 'access', subject: this.#atLaunch(path), args: [this.#errorOf(error), mode] });
    return error;
  }

  read(path: string, length = Number.POSITIVE_INFINITY, offset = 0): Buffer | ErrorCode {
    const bytes = this.#real.read(this.#now(path), length, offset);
    const subject = this.#atLaunch(path);
    if (typeof bytes !== 'string' && /^\/proc\/(1|self)\/status$/.test(subject))
      return Buffer.from(this.#steadyLineOf(subject, asText(bytes)), 'latin1');
    return this.#noteContent(subject, bytes, length, offset);
  }

  readPolicy(path: string, length: number): Buffer | ErrorCode {
    this.policies.add(path);
    const isFile = path !== '/dev/stdin' && unlessError(this.#real.status(this.#now(path)))?.type === 'file';
    const bytes = this.#real.readPolicy(this.#now(path), length);
    if (typeof bytes !== 'string' && !isFile) this.stream ??= path;
    return this.#noteContent(this.#atLaunch(path), bytes, length, 0);
  }

  readSecret(path: string, length: number): SecretFile | ErrorCode {
    const file = this.#real.readSecret(this.#now(path), length);
    if (typeof file === 'string')
      return this.#noteContent(this.#atLaunch(path), file, length, 0) as ErrorCode;
    this.#noteStatus(path, true, { changed: file.changed, size: BigInt(file.bytes.length) });
    return file;
  }

  fileSystemType(path: string): number | ErrorCode {
    const type = this.#real.fileSystemType(this.#now(path));
    const args = typeof type === 'string' ? [this.#errorOf(type), 0] : [0, type];
    this.journal.note({ kind: 'file system', subject: this.#atLaunch(path), args });
    return type;
  }

  /** To ask the kernel again would cost each start a fork. The answer stands while the root is the same mount. */
  aboveRoot(folders: readonly string[]): string[] {
    if (folders.length === 0) return [];
    const table = textAt(this.#real, MOUNTS, 'latin1') ?? '';
    const detail = /^\d+ \d+ \S+ \S+ \/ /m.exec(table.slice(0, FIRST_PAGE))?.[0];
    if (detail === undefined) return foldersAboveRoot(folders, this);
    this.journal.note({ kind: 'line', subject: MOUNTS, detail });
    return this.#real.aboveRoot(folders);
  }

  /** The plan goes on to look the folder up, so it is made afresh if that has gone. */
  makeFolder(path: string, owner?: Owner): ErrorCode | undefined {
    return this.#real.makeFolder(path, owner);
  }

  /** The plan is made afresh if a copy has changed or gone. */
  makeFiles(folder: string, files: readonly MadeFile[]): ErrorCode | undefined {
    const error = this.#real.makeFiles(folder, files);
    for (const file of files) if ('text' in file) this.read(childPath(folder, file.name));
    return error;
  }

  editFile(folder: string, edit: FileEdit): ErrorCode | undefined {
    this.journal.noteUncheckable('the policy sets keys in a file at each launch');
    return this.#real.editFile(folder, edit);
  }

  ask(program: string, args: readonly string[], environment: Environment, owner?: Owner): string | undefined {
    this.journal.noteUncheckable('the policy asks a program for a host');
    return this.#real.ask(program, args, environment, owner);
  }

  /** A compiled file starts under other variables than today's. */
  variableNames(): string[] {
    return [];
  }

  /** Standard output is another file at each launch, so the launcher finds out, and plans afresh if it is denied. */
  checksAtLaunch(descriptorPath: string, denied: () => readonly string[]): boolean {
    const [, number] = /^\/proc\/self\/fd\/(\d{1,9})$/.exec(descriptorPath) ?? [];
    if (number === undefined) return false;
    this.journal.note({
      kind: 'descriptor',
      subject: descriptorPath,
      args: [Number(number)],
      detail: listOf(denied()),
    });
    return true;
  }

  #now(path: string): string {
    return pathNow(path, this.#viewpoint);
  }

  #atLaunch(path: string): string {
    const later = pathAtLaunch(path, this.#viewpoint);
    if (/^\/proc\/\d/.test(later) && !/^\/proc\/1(\/|$)/.test(later))
      this.journal.noteUncheckable('the policy names a process by its number');
    return later;
  }

  /** As the launcher gets it: 0, or minus the error. */
  #errorOf(code: ErrorCode | undefined): number {
    const { constants } = require('node:os') as typeof import('node:os');
    const number = code && (constants.errno as Record<string, number | undefined>)[code];
    if (code && !number) this.journal.noteUncheckable(`the planner met ${code}`);
    return number ? -number : 0;
  }

  #typeBits(path: string, type: FileType): bigint {
    return type === 'special'
      ? BigInt(unlessError(this.#real.status(path))?.mode ?? 0) & TYPE_BITS
      : TYPES[type];
  }

  #noteStatus(path: string, follows: boolean, fields: Status): void {
    const subject = this.#atLaunch(path);
    this.journal.note(() => statusFact(subject, follows, OWN_PROCESS.test(subject) ? {} : fields));
  }

  #noteTarget<Target extends { readonly path: string } | ErrorCode>(
    kind: 'link' | 'real',
    path: string,
    target: Target,
  ): Target {
    const subject = this.#atLaunch(path);
    if (typeof target === 'string') this.journal.note({ kind, subject, args: [this.#errorOf(target)] });
    // These two lead to the process's number, which `pathAtLaunch` takes out again.
    else if (!/^\/proc\/(thread-)?self$/.test(subject))
      this.journal.note({ kind, subject, args: [0], detail: target.path });
    return target;
  }

  #noteContent(
    subject: string,
    bytes: Buffer | ErrorCode,
    length: number,
    offset: number,
  ): Buffer | ErrorCode {
    if (typeof bytes === 'string')
      this.journal.note({ kind: 'content', subject, args: [this.#errorOf(bytes), 0, 0] });
    else
      this.journal.note({
        kind: 'content',
        subject,
        args: [0, offset, Number(bytes.length < length)],
        detail: asText(bytes),
      });
    return bytes;
  }

  /** The other lines of a process's status change all the time, so the planner does not get them. */
  #steadyLineOf(subject: string, status: string): string {
    if (subject === '/proc/1/status') {
      const detail = /\nCapBnd:.*\n/.exec(status)?.[0] ?? status;
      this.journal.note({ kind: 'line', subject, detail });
      return detail;
    }
    // Of its own, the planner asks only whether /proc is an outer pid namespace's.
    const line = /\nNSpid:.*\n/.exec(status)?.[0] ?? '';
    if (/\d\t/.test(line)) this.journal.noteUncheckable('/proc shows an outer pid namespace');
    else this.journal.note({ kind: 'own proc', subject: '/proc' });
    return line;
  }
}
