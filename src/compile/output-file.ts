// A compiled file appears whole or not at all. Paths are bytes.
import * as fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { childPath, parentPath, pathToBuffer, textToBuffer } from '../kernel/byte-path';
import { PrivError, printable } from '../model/errors';

const REASONS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  ENOENT: 'its folder does not exist',
  ENOSPC: 'no space is left',
  ENOTDIR: 'its folder does not exist',
  EROFS: 'the file system is read-only',
};

export interface Draft {
  readonly path: string;
  readonly becomes: string;
}

/** The real place of a name. A link that stands there is replaced, not followed. */
function placeOf(file: string): string {
  const old = fs.statSync(textToBuffer(file), { throwIfNoEntry: false });
  const folder = fs.realpathSync.native(textToBuffer(dirname(file)), 'latin1');
  if (file === '' || file.endsWith('/') || (old && !old.isFile()) || /^\/(dev$|proc\/)/.test(folder))
    throw Object.assign(new Error(), { code: 'EINVAL', reason: 'give the name of an ordinary file' });
  return childPath(folder, textToBuffer(basename(file)).toString('latin1'));
}

/** Nothing where the path leads to no file; the planner says why. */
function statOf(path: string): fs.Stats | undefined {
  try {
    return fs.statSync(textToBuffer(path));
  } catch {
    return undefined;
  }
}

/** A compiled file reads its policies again, and falls back on ppriv, so it cannot stand in the place of either. */
export function refuseToReplace(file: string, needed: readonly string[]): void {
  const old = statOf(file);
  if (old && needed.map(statOf).some((other) => other?.dev === old.dev && other.ino === old.ino))
    throw new PrivError(
      'EINVAL',
      `cannot write "${printable(file)}": the compiled file is made from it; give -o another name`,
    );
}

/** The draft is there while `make` runs, because a plan may have to grant it. */
export function writeWhole(file: string, make: (draft: Draft) => Uint8Array): void {
  const explained = <T>(act: () => T): T => {
    try {
      return act();
    } catch (cause) {
      const { code = 'EIO', reason = REASONS[code] ?? code } = cause as {
        code?: `E${string}`;
        reason?: string;
      };
      throw new PrivError(code, `cannot write "${printable(file)}": ${reason}`, { cause });
    }
  };
  const becomes = explained(() => placeOf(file));
  const path = childPath(parentPath(becomes), `.ppriv-${process.pid}-${Date.now()}`);
  const descriptor = explained(() => fs.openSync(pathToBuffer(path), 'wx', 0o755));
  try {
    const bytes = make({ path, becomes });
    explained(() => {
      fs.writeFileSync(descriptor, bytes);
      fs.fsyncSync(descriptor);
      fs.renameSync(pathToBuffer(path), pathToBuffer(becomes));
    });
  } catch (error) {
    fs.rmSync(pathToBuffer(path), { force: true });
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}
