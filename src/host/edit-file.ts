// Changes a file in a folder that confined commands write. They can put a link or a pipe at any name there, also
// meanwhile. So each step starts from a descriptor of the folder before it, follows no link, and never waits.

import * as fs from 'node:fs';
import type { FileEdit } from './host';

const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
const LARGEST_FILE = 1 << 25;

function fail(code: string): never {
  throw Object.assign(new Error(code), { code });
}

function contentOf(descriptor: number): Buffer {
  const status = fs.fstatSync(descriptor);
  // A second name could be that of a secret, whose text the new file would then hold.
  if (!status.isFile() || status.nlink > 1) fail('ELOOP');
  if (status.size > LARGEST_FILE) fail('EFBIG');
  const bytes = Buffer.alloc(status.size);
  return bytes.subarray(0, fs.readSync(descriptor, bytes));
}

/** Throws as `fs` does. The code is ELOOP, ENOTDIR or ENXIO for what is no plain file in plain folders. */
export function editFile(folder: string | Buffer, { name, change, owner }: FileEdit): void {
  const descriptors: number[] = [];
  const open = (path: string | Buffer, flags: number | string): number =>
    descriptors[descriptors.push(fs.openSync(path, flags, 0o600)) - 1] as number;
  const enter = (path: string | Buffer, flags: number, isNew: boolean): string => {
    const descriptor = open(path, O_RDONLY | O_DIRECTORY | flags);
    // Root writes for another user only into that user's own folders.
    if (owner && isNew) fs.fchownSync(descriptor, owner.uid, owner.gid);
    else if (owner && fs.fstatSync(descriptor).uid !== owner.uid) fail('EACCES');
    return `/proc/self/fd/${descriptor}`;
  };
  const isMissing = (path: string): boolean => !fs.lstatSync(path, { throwIfNoEntry: false });
  try {
    const parts = name.split('/');
    let here = enter(folder, 0, false);
    for (const part of parts.slice(0, -1)) {
      const isNew = isMissing(`${here}/${part}`);
      if (isNew) fs.mkdirSync(`${here}/${part}`, { mode: 0o700, recursive: true });
      here = enter(`${here}/${part}`, O_NOFOLLOW, isNew);
    }
    const path = `${here}/${parts.at(-1)}`;
    const text = change(
      isMissing(path) ? Buffer.alloc(0) : contentOf(open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK)),
    );
    if (text === undefined) return;
    // Another launch may be reading it, so it appears whole.
    const draft = `${path}.${Math.random()}`;
    const descriptor = open(draft, 'wx');
    if (owner) fs.fchownSync(descriptor, owner.uid, owner.gid);
    fs.writeFileSync(descriptor, text);
    fs.renameSync(draft, path);
  } finally {
    for (const descriptor of descriptors) fs.closeSync(descriptor);
  }
}
