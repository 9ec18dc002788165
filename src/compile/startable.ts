// The command is not known yet, so the launcher finds out whether the rules let it start.

import { USE } from '../enforce/assignment';
import type { Plan } from '../enforce/plan';
import { type EntryRow, encodeEntryRows } from '../enforce/supervisor/entry-table';
import { asText, type Fact } from '../host/recording/facts';
import { childPath } from '../kernel/byte-path';
import { EVERYTHING, type PathPattern } from '../policy/patterns';

/** If they may not, a fresh plan says which rule is lacking. */
export function startableFacts({ drop, request: { assignment } }: Plan): Fact[] {
  const reads = drop.sealed.includes('file_read') || drop.confined.includes('file_read');
  const executes = drop.confined.includes('proc_exec');
  if (!reads && !executes) return [];
  // Landlock's own grants are listed, since they can be narrower than the policy's.
  const granted = (isGoverned: boolean, use: number): PathPattern[] =>
    isGoverned
      ? assignment.paths.flatMap(({ path, folder, file }) => [
          ...(folder & use ? [{ match: 'prefix', path: childPath(path, '') } as const] : []),
          ...(file & use ? [{ match: 'exact', path } as const] : []),
        ])
      : [EVERYTHING];
  const rows = [
    ...granted(reads, USE.READ).map((object): EntryRow => ({ access: 'file_read', effect: 'grant', object })),
    ...granted(executes, USE.EXECUTE).map(
      (object): EntryRow => ({ access: 'proc_exec', effect: 'grant', object }),
    ),
  ];
  const subject = 'this command, which needs a file that the rules do not grant';
  return [{ kind: 'startable', subject, detail: asText(encodeEntryRows(rows)) }];
}
