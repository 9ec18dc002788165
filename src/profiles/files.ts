// The machine as the profiles read it, with paths as text. A path that is missing gives `undefined` or no names.
// Every other failure throws `Unreadable`, so that no caller can take it for "nothing there".

import { findAccount } from '../host/accounts';
import { isAbsent, linkTarget, R_OK, realPath, unlessError, X_OK } from '../host/files';
import type { Environment, ErrorCode, Host } from '../host/host';
import { readThread } from '../host/probe';
import { bytesToText, parentPath, pathToBytes, pathToText } from '../kernel/byte-path';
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

function answerOf<Answer extends object>(path: string, answer: Answer | ErrorCode): Answer | undefined {
  if (typeof answer !== 'string') return answer;
  if (isAbsent(answer)) return undefined;
  throw new Unreadable(path, REASONS[answer] ?? `cannot be read: ${answer}`, answer);
}

export class ProfileFiles {
  readonly host: Host;
  /** What `$NAME` and `~` stand for. They are the new user's where the command changes its user. */
  readonly environment: Environment;

  constructor(host: Host, environment: Environment = host.environment) {
    this.host = host;
    this.environment = environment;
  }

  /** Follows links. A pipe, a socket or a device is `special`. */
  kindAt(path: string): 'folder' | 'file' | 'special' | undefined {
    const type = answerOf(path, this.host.status(pathToBytes(path)))?.type;
    return type === undefined || type === 'folder' || type === 'file' ? type : 'special';
  }

  isLink(path: string): boolean {
    const target = this.host.readLink(pathToBytes(path));
    return target !== 'EINVAL' && answerOf(path, target) !== undefined;
  }

  isExecutable(path: string): boolean {
    return ((answerOf(path, this.host.status(pathToBytes(path)))?.mode ?? 0) & 0o111) !== 0;
  }

  realPath(path: string): string | undefined {
    const real = answerOf(path, this.host.realPath(pathToBytes(path)));
    return real && pathToText(real.path);
  }

  /** For callers to whom a path that cannot be followed is as good as none. */
  realPathOf(path: string): string | undefined {
    const real = realPath(this.host, pathToBytes(path));
    return real && pathToText(real);
  }

  /** With a `stem`, a compiled plan depends only on the names that start so. */
  namesIn(folder: string, stem = ''): string[] {
    if (this.kindAt(folder) !== 'folder') return [];
    return answerOf(folder, this.host.list(pathToBytes(folder), pathToBytes(stem)))?.map(pathToText) ?? [];
  }

  /** Up to `length` bytes of a regular file. A pipe is never opened, since that would wake its writer. */
  startOf(file: string, length: number): Buffer | undefined {
    const kind = this.kindAt(file);
    if (kind === undefined) return undefined;
    if (kind !== 'file') throw new Unreadable(file, 'is not a regular file');
    return answerOf(file, this.host.read(pathToBytes(file), length));
  }

  wholeFile(file: string): Buffer | undefined {
    const bytes = this.startOf(file, LARGEST_FILE + 1);
    if (bytes && bytes.length > LARGEST_FILE) throw new Unreadable(file, 'is larger than 1 MiB');
    return bytes;
  }

  /** For a regular file that may hold a token. */
  secretFile(file: string): Buffer | undefined {
    const bytes = answerOf(file, this.host.readSecret(pathToBytes(file), LARGEST_FILE + 1))?.bytes;
    if (bytes && bytes.length > LARGEST_FILE) throw new Unreadable(file, 'is larger than 1 MiB');
    return bytes;
  }

  wholeText(file: string): string | undefined {
    const bytes = this.wholeFile(file);
    return bytes && bytesToText(bytes);
  }

  /** Who keeps this process from an absolute path that gave EACCES. What its own modes close, a command could open again. */
  closedBy(path: string): 'own modes' | 'another user' | 'a sandbox' {
    const bytes = pathToBytes(path);
    const status = unlessError(this.host.status(bytes));
    // The closed folder is the last one on the way that can be seen, unless a link leads on from there.
    if (!status)
      return linkTarget(this.host, bytes) || path === '/' ? 'own modes' : this.closedBy(parentPath(path));
    // Landlock has no say in access(2).
    if (!this.host.access(bytes, R_OK | (status.type === 'folder' ? X_OK : 0))) return 'a sandbox';
    return status.owner === readThread(this.host).uid[1] ? 'own modes' : 'another user';
  }

  /** Asks the directory service too, which is slow. Without a name, it is the account of this process. */
  homeOfUser(user: string | number = readThread(this.host).uid[0]): string | undefined {
    try {
      return findAccount(this.host, user, 0)?.user?.home;
    } catch (error) {
      if (error instanceof PrivError && error.code === 'EINVAL') return undefined;
      throw error;
    }
  }
}
