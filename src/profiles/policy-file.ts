import type { Host } from '../host/host';
import { pathToBytes } from '../kernel/byte-path';
import { PrivError, printable } from '../model/errors';
import { MAX_POLICY_BYTES } from '../model/language/policy';

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such policy file',
  ENOTDIR: 'there is no such policy file',
  EISDIR: 'this is a folder; give a policy file',
  EACCES: 'the policy cannot be read: permission denied',
};

/** `where` starts a message. */
export function readPolicyBytes(host: Host, file: string, where: string): Buffer {
  // One byte past the limit at most, because a pipe or a device need never end.
  const bytes = host.readPolicy(pathToBytes(file), MAX_POLICY_BYTES + 1);
  if (typeof bytes !== 'string') return bytes;
  const reason = REASONS[bytes] ?? `the policy cannot be read: ${bytes}`;
  throw new PrivError('EINVAL', `${printable(where + file)}: ${reason}`);
}
