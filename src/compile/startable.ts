// The command is not known yet, so the launcher finds out whether the rules let it start.

import { USE } from '../enforce/assignment';
import type { Plan } from '../enforce/plan';
import type { Fact } from '../host/recording/facts';
import { listOf } from '../host/recording/facts';
import { childPath } from '../kernel/byte-path';

/** If they may not, a fresh plan says which rule is lacking. */
export function startableFacts({ drop, request: { assignment } }: Plan): Fact[] {
  const reads = drop.sealed.includes('file_read') || drop.confined.includes('file_read');
  const governed = (reads ? USE.READ : 0) | (drop.confined.includes('proc_exec') ? USE.EXECUTE : 0);
  if (governed === 0) return [];
  const grant = (uses: number, path: string): string[] =>
    uses & governed ? [String.fromCharCode('0'.charCodeAt(0) + (uses & governed)) + path] : [];
  const grants = assignment.paths.flatMap(({ path, folder, file }) => [
    ...grant(folder, childPath(path, '')),
    ...grant(file, path),
  ]);
  const subject = 'this command, which needs a file that the rules do not grant';
  return [{ kind: 'startable', subject, args: [governed], detail: listOf(grants) }];
}
