// Where a learned policy goes. A file is replaced only by a complete one.
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { bytesToText, textToBuffer } from '../linux/kernel/byte-path';
import { PrivError, printable } from '../model/errors';
import { writeAll } from './output';

export interface Output {
  /** The inherited descriptors that it needs. */
  readonly descriptors: readonly number[];
  write(text: string): void;
}

const REASONS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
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
    const code = (cause as NodeJS.ErrnoException).code ?? 'EIO';
    throw new PrivError(
      code as `E${string}`,
      `cannot write the policy to "${printable(file)}": ${REASONS[code] ?? code}`,
      { cause },
    );
  }
}

const realPath = (path: string): string => bytesToText(fs.realpathSync.native(textToBuffer(path), 'buffer'));

function replace(path: string, text: string, mode: number | undefined): void {
  const draft = textToBuffer(
    join(dirname(path), `.${basename(path).slice(0, 50)}.${process.pid}.${Date.now()}`),
  );
  const file = fs.openSync(draft, 'wx');
  try {
    if (mode !== undefined) fs.fchmodSync(file, mode & 0o777);
    fs.writeFileSync(file, text);
    // Only a file that is replaced has something to lose in a crash.
    if (mode !== undefined) fs.fsyncSync(file);
    fs.renameSync(draft, textToBuffer(path));
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw error;
  } finally {
    fs.closeSync(file);
  }
}

/** Refuses before the run what could not be written after it. Nothing is made yet, for the command to stumble on. */
export function prepareOutput(file: string | undefined): Output {
  if (file === undefined || file === '-' || file === '/dev/stdout')
    return { descriptors: [1], write: (text) => writeAll(1, text) };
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
    return {
      descriptors: [],
      write: (text: string) => explained(file, () => replace(path, text, old?.mode)),
    };
  });
}
