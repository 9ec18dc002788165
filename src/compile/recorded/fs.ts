// Stands in for node:fs.
import * as fs from 'node:fs';
import { pathToBuffer, pathToText } from '../../kernel/byte-path';
import { asText, type Fact, type Field } from '../facts';
import { fieldsOf, type Status, statusFact, TYPE_BITS } from '../status';
import { note, noteUncheckable, standIn } from './journal';
import { noteListing } from './listings';
import { nameAtLaunch, type Way, wayTo } from './paths';

export const { constants } = fs;

type Path = string | Buffer;
type Encoding = BufferEncoding | 'buffer';

const TYPE_TESTS = {
  isFile: constants.S_IFREG,
  isDirectory: constants.S_IFDIR,
  isSymbolicLink: constants.S_IFLNK,
  isSocket: constants.S_IFSOCK,
} as const;
const PLAIN_FIELDS = {
  dev: 'device',
  ino: 'inode',
  mode: 'mode',
  uid: 'owner',
  gid: 'group',
  size: 'size',
} as const;

function decoded(bytes: string, encoding: Encoding): string | Buffer {
  return encoding === 'buffer' ? pathToBuffer(bytes) : pathToBuffer(bytes).toString(encoding);
}

/** A failure is an answer too. */
function attempt<T>(ask: () => T, failed: (error: number) => Fact): T {
  try {
    return ask();
  } catch (error) {
    const { errno, code } = error as NodeJS.ErrnoException;
    if (errno === undefined) noteUncheckable(`the planner met ${code}`);
    else note(failed(errno));
    throw error;
  }
}

/** Only the fields that the planner reads count. */
function watched({ atLaunch, isOwn }: Way, follows: boolean, stats: fs.BigIntStats, bigint: boolean): object {
  const all = fieldsOf(stats);
  const read: Status = {};
  note(() => statusFact(atLaunch, follows, read));
  const use = (field: Field): bigint => {
    if (!isOwn) read[field] = all[field];
    return all[field];
  };
  const known = {};
  const define = (name: string, get: () => bigint): unknown =>
    Object.defineProperty(known, name, { get: () => (bigint ? get() : Number(get())) });
  for (const [name, field] of Object.entries(PLAIN_FIELDS)) define(name, () => use(field));
  // As on Btrfs. Elsewhere the count of a folder changes with each folder that is made in it.
  define('nlink', () => (use('type') === BigInt(constants.S_IFDIR) ? 1n : use('names')));
  for (const [name, type] of Object.entries(TYPE_TESTS))
    Object.assign(known, { [name]: () => use('type') === BigInt(type) });
  return standIn('stat', stats, known);
}

const statusReader =
  (follows: boolean) =>
  (path: Path, { bigint = false, throwIfNoEntry = true } = {}): object | undefined => {
    const way = wayTo(path);
    try {
      const stats = attempt(
        () => (follows ? fs.statSync : fs.lstatSync)(way.now, { bigint: true }),
        (error) => statusFact(way.atLaunch, follows, error),
      );
      return watched(way, follows, stats, bigint);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (throwIfNoEntry || (code !== 'ENOENT' && code !== 'ENOTDIR')) throw error;
      return undefined;
    }
  };

export const statSync = statusReader(true);
export const lstatSync = statusReader(false);

export function statfsSync(path: Path): fs.StatsFs {
  const { now, atLaunch: subject } = wayTo(path);
  const fact = (error: number, type = 0): Fact => ({ kind: 'file system', subject, args: [error, type] });
  const stats = attempt(() => fs.statfsSync(now), fact);
  note(fact(0, stats.type));
  return standIn('statfs', stats, { type: stats.type });
}

export function accessSync(path: Path, mode = 0): void {
  const { now, atLaunch: subject } = wayTo(path);
  const fact = (error: number): Fact => ({ kind: 'access', subject, args: [error, mode] });
  attempt(() => fs.accessSync(now, mode), fact);
  note(fact(0));
}

export function existsSync(path: Path): boolean {
  try {
    accessSync(path);
    return true;
  } catch {
    return false;
  }
}

const targetReader =
  (kind: 'link' | 'real', read: (path: Buffer, encoding: 'latin1') => string) =>
  (path: Path, encoding: Encoding = 'utf8'): string | Buffer => {
    const { now, atLaunch: subject } = wayTo(path);
    const fact = (error: number, detail = ''): Fact => ({ kind, subject, args: [error], detail });
    const target = attempt(() => read(now, 'latin1'), fact);
    // These lead to the process's number, which `wayTo` takes out again.
    if (!/^\/proc\/(thread-)?self$/.test(subject)) note(fact(0, target));
    return decoded(target, encoding);
  };

export const readlinkSync = targetReader('link', fs.readlinkSync);
const realPath = targetReader('real', fs.realpathSync.native);
export const realpathSync = Object.assign(realPath, { native: realPath });

export function readdirSync(
  path: Path,
  options: Encoding | { encoding?: Encoding; withFileTypes?: boolean } = {},
): unknown[] {
  const { encoding = 'utf8', withFileTypes } = typeof options === 'string' ? { encoding: options } : options;
  const { now, atLaunch: folder } = wayTo(path);
  const names = attempt(
    () => fs.readdirSync(now, 'latin1'),
    (error) => ({ kind: 'listing', subject: folder, args: [error] }),
  ).flatMap((name) => nameAtLaunch(folder, name) ?? []);
  if (folder === '/proc') noteUncheckable('the policy denies a part of /proc, whose entries come and go');
  noteListing(folder, names);
  if (!withFileTypes) return names.map((name) => decoded(name, encoding));
  return names.map((name) =>
    Object.create(lstatSync(pathToBuffer(`${folder === '/' ? '' : folder}/${name}`)) as object, {
      name: { value: decoded(name, encoding) },
    }),
  );
}

function contentFact(subject: string, error: number, offset = 0, detail = '', isEnd = false): Fact {
  return { kind: 'content', subject, args: [error, offset, Number(isEnd)], detail };
}

export function readFileSync(path: Path, encoding: Encoding = 'buffer'): string | Buffer {
  const { now, atLaunch } = wayTo(path);
  let text = attempt(
    () => fs.readFileSync(now, 'latin1'),
    (error) => contentFact(atLaunch, error),
  );
  if (atLaunch === '/proc/1/status') {
    // The other lines change all the time, so the planner does not get them.
    text = /\nCapBnd:.*\n/.exec(text)?.[0] ?? text;
    note({ kind: 'line', subject: atLaunch, detail: text });
  } else if (atLaunch === '/proc/self/status') {
    // The planner only asks whether /proc is an outer pid namespace's.
    text = /\nNSpid:.*\n/.exec(text)?.[0] ?? '';
    if (/\d\t/.test(text)) noteUncheckable('/proc shows an outer pid namespace');
    else note({ kind: 'own proc', subject: '/proc' });
  } else note(contentFact(atLaunch, 0, 0, text, true));
  return decoded(text, encoding);
}

const openFiles = new Map<number, { readonly path: string; offset: number }>();
let stream: string | undefined;

/** Something that the planner has read, and that cannot be read again. */
export const streamRead = (): string | undefined => stream;

export function openSync(path: Path, flags: string | number): number {
  const { now, atLaunch } = wayTo(path);
  if (flags !== 'r' && flags !== (constants.O_RDONLY | constants.O_NONBLOCK))
    noteUncheckable(`the planner opens ${atLaunch} for more than reading`);
  const descriptor = attempt(
    () => fs.openSync(now, flags),
    (error) => contentFact(atLaunch, error),
  );
  note(contentFact(atLaunch, 0));
  openFiles.set(descriptor, { path: atLaunch, offset: 0 });
  return descriptor;
}

export function readSync(
  descriptor: number,
  into: Uint8Array,
  start: number,
  length: number,
  position: number | null,
): number {
  const got = fs.readSync(descriptor, into, start, length, position);
  const file = openFiles.get(descriptor);
  const type = fs.fstatSync(descriptor, { bigint: true }).mode & TYPE_BITS;
  if (!file || type !== BigInt(constants.S_IFREG)) stream ??= file ? pathToText(file.path) : '/dev/stdin';
  else {
    const text = asText(into.subarray(start, start + got));
    note(contentFact(file.path, 0, position ?? file.offset, text, got < length));
    if (position === null) file.offset += got;
  }
  return got;
}

export function closeSync(descriptor: number): void {
  openFiles.delete(descriptor);
  fs.closeSync(descriptor);
}
