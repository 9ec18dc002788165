// All that the profiles read of the machine. A path that is missing gives `undefined` or no names.
// Every other failure throws `Unreadable`, so that no caller can take it for "nothing there".
import {
  accessSync,
  closeSync,
  constants,
  lstatSync,
  openSync,
  readdirSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { findAccount } from '../host/accounts';
import { FileView } from '../host/file-view';
import { bytesToText, parentPath, textToBuffer } from '../kernel/byte-path';
import { PrivError } from '../model/errors';

const LARGEST_FILE = 1 << 20;
const REASONS: Readonly<Record<string, string>> = {
  EACCES: 'cannot be read: permission denied',
  ELOOP: 'lies behind too many symbolic links',
  ENAMETOOLONG: 'has too long a name',
};

/** Something is there, or may be, and cannot be read whole or understood. */
export class Unreadable extends Error {
  readonly path: string;
  readonly code: string | undefined;

  /** `reason` goes on from the path, as in "is larger than 1 MiB". */
  constructor(path: string, reason: string, code?: string) {
    super(`${path} ${reason}`);
    this.path = path;
    this.code = code;
  }
}

/** Gives what `read` does, or else what `instead` makes of the failure. */
export function unlessUnreadable<T>(read: () => T, instead: (failure: Unreadable) => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof Unreadable) return instead(error);
    throw error;
  }
}

function ask<T>(path: string, call: (path: Buffer) => T): T | undefined {
  try {
    return call(textToBuffer(path));
  } catch (error) {
    const { code = 'EIO' } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
    throw new Unreadable(path, REASONS[code] ?? `cannot be read: ${code}`, code);
  }
}

const statusOf = (path: string): Stats | undefined =>
  ask(path, (bytes) => statSync(bytes, { throwIfNoEntry: false }));

/** Follows links. A pipe, a socket or a device is `special`. */
export function kindAt(path: string): 'folder' | 'file' | 'special' | undefined {
  const stats = statusOf(path);
  return stats && (stats.isDirectory() ? 'folder' : stats.isFile() ? 'file' : 'special');
}

export const isLink = (path: string): boolean =>
  ask(path, (bytes) => lstatSync(bytes, { throwIfNoEntry: false }))?.isSymbolicLink() === true;

export const isExecutable = (path: string): boolean => ((statusOf(path)?.mode ?? 0) & 0o111) !== 0;

export const realPath = (path: string): string | undefined =>
  ask(path, (bytes) => bytesToText(realpathSync.native(bytes, 'buffer')));

/** For callers to whom a path that cannot be followed is as good as none. */
export const realPathOf = (path: string): string | undefined =>
  unlessUnreadable(
    () => realPath(path),
    () => undefined,
  );

export const namesIn = (folder: string): string[] =>
  (kindAt(folder) === 'folder' && ask(folder, (bytes) => readdirSync(bytes, 'buffer').map(bytesToText))) ||
  [];

/** A compiled plan rests on these names alone, and not on the rest of the folder. They are bytes, as in `FileView`. */
export function namesStartingWith(folder: string, stem: string): readonly string[] {
  const real = kindAt(folder) === 'folder' ? realPath(folder) : undefined;
  const names = real ? new FileView().namesStartingWith(textToBuffer(real).toString('latin1'), stem) : [];
  if (!names) throw new Unreadable(folder, 'cannot be listed');
  return names;
}

/** Up to `length` bytes of a regular file. A pipe is never opened, since that would take from its real reader. */
export function startOf(file: string, length: number): Buffer | undefined {
  const kind = kindAt(file);
  if (kind === undefined) return undefined;
  if (kind !== 'file') throw new Unreadable(file, 'is not a regular file');
  return ask(file, (path) => {
    const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      const bytes = Buffer.allocUnsafe(length);
      let size = 0;
      for (let got = 1; got > 0 && size < length; size += got)
        got = readSync(descriptor, bytes, size, length - size, size);
      return bytes.subarray(0, size);
    } finally {
      closeSync(descriptor);
    }
  });
}

export function wholeFile(file: string): Buffer | undefined {
  // Nearly all of these files are small, and so need no large buffer.
  for (const length of [1 << 13, LARGEST_FILE + 1]) {
    const bytes = startOf(file, length);
    if (bytes === undefined || bytes.length < length) return bytes;
  }
  throw new Unreadable(file, 'is larger than 1 MiB');
}

export function wholeText(file: string): string | undefined {
  const bytes = wholeFile(file);
  return bytes && bytesToText(bytes);
}

/** Who keeps this process from an absolute path that gave EACCES. What its own modes close, a command could open again. */
export function closedBy(path: string): 'own modes' | 'another user' | 'a sandbox' {
  const stats = unlessUnreadable(
    () => statusOf(path),
    () => undefined,
  );
  if (!stats) {
    // The closed folder is the last one on the way that can be seen, unless a link leads on from there.
    const isBehindLink = unlessUnreadable(
      () => isLink(path),
      () => false,
    );
    return isBehindLink || path === '/' ? 'own modes' : closedBy(parentPath(path));
  }
  try {
    // Landlock has no say in access(2).
    accessSync(textToBuffer(path), constants.R_OK | (stats.isDirectory() ? constants.X_OK : 0));
    return 'a sandbox';
  } catch {
    return stats.uid === process.geteuid?.() ? 'own modes' : 'another user';
  }
}

/** Asks the directory service too, which is slow. Without a name, it is the account of this process. */
export function homeOfUser(user: string | number | undefined = process.getuid?.()): string | undefined {
  try {
    return findAccount(user, 0)?.user?.home;
  } catch (error) {
    if (error instanceof PrivError && error.code === 'EINVAL') return undefined;
    throw error;
  }
}
