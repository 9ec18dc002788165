// Stands in for the reader of policies, to tell which files a later run obeys.
import { readPolicyBytes as read } from '../../profiles/policy-file';

const files = new Set<string>();

/** But for the profiles, which belong to the installation. */
export const policiesRead = (): string[] => [...files].filter((file) => !file.startsWith(`${__dirname}/../`));

export function readPolicyBytes(file: string, where: string): Uint8Array {
  files.add(file);
  return read(file, where);
}
