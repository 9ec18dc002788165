import { closeSync, openSync, readSync } from 'node:fs';
import { textToBuffer } from '../kernel/byte-path';
import { PrivError, printable } from '../model/errors';
import { MAX_POLICY_BYTES } from '../model/language/policy';

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such policy file',
  ENOTDIR: 'there is no such policy file',
  EISDIR: 'this is a folder; give a policy file',
  EACCES: 'the policy cannot be read: permission denied',
};

/** Reads one byte past the limit at most, because a pipe or a device need never end. */
function readStart(file: string): Uint8Array {
  const bytes = Buffer.allocUnsafe(MAX_POLICY_BYTES + 1);
  // Node cannot open its own standard input by name when that is a socket.
  const descriptor = file === '/dev/stdin' ? 0 : openSync(textToBuffer(file), 'r');
  try {
    let size = 0;
    for (let got = 1; got > 0 && size < bytes.length; size += got)
      got = readSync(descriptor, bytes, size, bytes.length - size, null);
    return bytes.subarray(0, size);
  } finally {
    if (descriptor !== 0) closeSync(descriptor);
  }
}

/** `where` starts a message. */
export function readPolicyBytes(file: string, where: string): Uint8Array {
  try {
    return readStart(file);
  } catch (cause) {
    const { code = 'EIO' } = cause as NodeJS.ErrnoException;
    throw new PrivError(
      'EINVAL',
      `${printable(where + file)}: ${REASONS[code] ?? `the policy cannot be read: ${code}`}`,
      { cause },
    );
  }
}
