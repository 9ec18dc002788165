// Where a learned policy goes. A file is replaced only by a complete one, and never if it is the command's own.

import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { LiveHost } from '../host/live';
import { bytesToText, pathToBytes, textToBuffer } from '../kernel/byte-path';
import { PrivError, printable } from '../model/errors';
import { MAX_POLICY_BYTES, readPolicy } from '../model/language/policy';
import { readPolicyBytes } from '../profiles/policy-file';
import { LEARNED_HEADING } from '../trace/learn/policy-text';
import { callersEnvironment, launcherPid } from './launcher-channel';
import { writeAll } from './output';

export interface Run {
  readonly wasInterrupted: boolean;
  readonly usedOutput: boolean;
}

export interface Output {
  /** The inherited descriptors that it needs. */
  readonly descriptors: readonly number[];
  /** The real path of the file that it replaces, as bytes. */
  readonly path?: string;
  write(text: string, run: Run): void;
}

const REASONS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the limit on file sizes is too low',
  EISDIR: 'it is a folder',
  ENOENT: 'its folder does not exist',
  ENOSPC: 'no space is left',
  ENOTDIR: 'its folder does not exist',
  EROFS: 'the file system is read-only',
};

function explained<T>(file: string, act: () => T): T {
  try {
    return act();
  } catch (cause) {
    const { code = 'EIO', reason = REASONS[code] ?? code } = cause as { code?: string; reason?: string };
    throw new PrivError(code as `E${string}`, `cannot write the policy to "${printable(file)}": ${reason}`, {
      cause,
    });
  }
}

function refuse(reason: string): never {
  throw Object.assign(new Error(reason), { code: 'EEXIST', reason });
}

/** Returns nothing for an argument that names no file, which is true of most arguments. */
function statOf(path: string): fs.Stats | undefined {
  try {
    return fs.statSync(textToBuffer(path));
  } catch {
    return undefined;
  }
}

const isSameFile = (a: fs.Stats | undefined, b: fs.Stats): boolean => a?.dev === b.dev && a.ino === b.ino;

/** An empty file counts as a policy, and so does a learned one that an edit has broken. */
function contentOf(path: string, { size }: fs.Stats): 'policy' | 'program' | 'other' {
  if (size === 0) return 'policy';
  try {
    const bytes = readPolicyBytes(new LiveHost(), path, '');
    const start = Buffer.from(bytes.subarray(0, LEARNED_HEADING.length)).toString('latin1');
    if (start.startsWith('#!') || start.startsWith('\x7fELF')) return 'program';
    if (start === LEARNED_HEADING) return 'policy';
    if (size > MAX_POLICY_BYTES) return 'other';
    readPolicy(bytes, { file: path, variables: callersEnvironment() });
    return 'policy';
  } catch (error) {
    if (error instanceof PrivError) return 'other';
    throw error;
  }
}

function checkBeforeRun(path: string, old: fs.Stats, words: readonly string[]): void {
  const content = contentOf(path, old);
  if (content === 'program') refuse('it is a program; give -o another name');
  const given = [...words, `/proc/${launcherPid()}/fd/0`];
  if (content === 'other' && given.some((word) => isSameFile(statOf(word), old)))
    refuse('the command is given that file, which is no policy; give -o another name');
}

function checkAfterRun(path: string, old: fs.Stats | undefined, now: fs.Stats, run: Run): void {
  if (!now.isFile()) refuse('something other than a file is there now');
  const hasChanged = !isSameFile(old, now) || old?.size !== now.size || old.mtimeMs !== now.mtimeMs;
  if ((run.usedOutput || hasChanged) && contentOf(path, now) !== 'policy')
    refuse('the command used that file, which is no policy');
  if (run.wasInterrupted && now.size > 0)
    refuse('the run was interrupted, so the file that is there is kept');
}

/** Only root may give a file away; for anyone else, the new one is their own. */
function keepOwner(file: number, { uid, gid }: fs.Stats): void {
  try {
    fs.fchownSync(file, process.geteuid?.() === 0 ? uid : -1, gid);
  } catch (error) {
    if (!['EPERM', 'EINVAL'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
}

const realPath = (path: string): string => bytesToText(fs.realpathSync.native(textToBuffer(path), 'buffer'));

function replace(path: string, text: string, old: fs.Stats | undefined): void {
  const draft = textToBuffer(
    join(dirname(path), `.${basename(path).slice(0, 50)}.${process.pid}.${Date.now()}`),
  );
  const file = fs.openSync(draft, 'wx');
  try {
    if (old) fs.fchmodSync(file, old.mode & 0o777);
    if (old) keepOwner(file, old);
    fs.writeFileSync(file, text);
    // Only a file that is replaced has something to lose in a crash.
    if (old) fs.fsyncSync(file);
    fs.renameSync(draft, textToBuffer(path));
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw error;
  } finally {
    fs.closeSync(file);
  }
}

/**
 * Fails before the run if the policy could not be written after it. It creates no file yet, which the command might
 * see.
 */
export function prepareOutput(file: string | undefined, words: readonly string[]): Output {
  if (file === undefined || file === '-' || file === '/dev/stdout')
    return { descriptors: [1], write: (text) => explained('/dev/stdout', () => writeAll(1, text)) };
  return explained(file, () => {
    const old = fs.statSync(textToBuffer(file), { throwIfNoEntry: false });
    if (
      file.endsWith('/') ||
      file === '' ||
      (old && (!old.isFile() || /^\/(dev\/(std|fd)|proc)/.test(file)))
    ) {
      const stream = fs.openSync(
        textToBuffer(file),
        fs.constants.O_WRONLY | fs.constants.O_APPEND | fs.constants.O_NOCTTY,
      );
      return { descriptors: [], write: (text: string) => explained(file, () => writeAll(stream, text)) };
    }
    const path = old ? realPath(file) : join(realPath(dirname(file)), basename(file));
    fs.accessSync(textToBuffer(`${dirname(path)}/.`), fs.constants.W_OK);
    if (old) checkBeforeRun(path, old, words);
    const write = (text: string, run: Run): void => {
      const now = statOf(path);
      if (now) checkAfterRun(path, old, now, run);
      replace(path, text, now);
    };
    return {
      descriptors: [],
      path: pathToBytes(path),
      write: (text: string, run: Run) => explained(file, () => write(text, run)),
    };
  });
}
