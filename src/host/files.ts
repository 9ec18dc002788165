// Shorter ways to ask a host about files, for callers to whom the reason for a failure does not matter.
import type { ErrorCode, FileEntry, Host } from './host';

export const R_OK = 4;
export const X_OK = 1;
/** No name starts with a slash, so a listing with this stem only shows whether the folder can be listed. */
const NO_NAME = '/';

export const unlessError = <Answer extends object | number>(
  answer: Answer | ErrorCode,
): Answer | undefined => (typeof answer === 'string' ? undefined : answer);

export const isAbsent = (answer: unknown): boolean => answer === 'ENOENT' || answer === 'ENOTDIR';

/** Whether a question failed in a way that leaves open what is there. */
export const isUnknown = (answer: unknown): boolean => typeof answer === 'string' && !isAbsent(answer);

export const entryAt = (host: Host, path: string): FileEntry | undefined => unlessError(host.lookUp(path));

export const namesIn = (host: Host, folder: string, stem?: string): readonly string[] | undefined =>
  unlessError(host.list(folder, stem));

export const linkTarget = (host: Host, path: string): string | undefined =>
  unlessError(host.readLink(path))?.path;

export const realPath = (host: Host, path: string): string | undefined =>
  unlessError(host.realPath(path))?.path;

/** Nothing if it has been removed. */
export const workingFolder = (host: Host): string | undefined => realPath(host, '.');

export const exists = (host: Host, path: string): boolean => host.access(path, 0) === undefined;

/** Whether the permission bits let this process enter the folder or execute the file. */
export const mayExecute = (host: Host, path: string): boolean => host.access(path, X_OK) === undefined;

/** Whether there may be a folder here whose entries cannot be listed. */
export function isUnlistable(host: Host, folder: string): boolean {
  const found = host.lookUp(folder);
  return typeof found === 'string'
    ? isUnknown(found)
    : found.type === 'folder' && !namesIn(host, folder, NO_NAME);
}

/** A whole file of the system's, such as one in /proc or /etc. */
export const textAt = (host: Host, path: string, encoding: BufferEncoding = 'utf8'): string | undefined =>
  unlessError(host.read(path))?.toString(encoding);
