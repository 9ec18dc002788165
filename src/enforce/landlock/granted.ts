// The Landlock layer's own rules as a Policy, for those who must know what the kernel will answer. That is less than
// the specification allows where a grant has been split, and more where a mount holds a denial.
import type { PathLocation } from '../../host/locate';
import { FILE_ACCESSES, type PathEntry, type Policy } from '../../policy/policy';
import { type Assignment, USE } from '../assignment';

const USES = { file_read: USE.READ, file_write: USE.WRITE, proc_exec: USE.EXECUTE };

/** With `lists`, `file_read` stands for listing folders instead of reading files. */
export function landlockPolicy({ policy, paths }: Assignment, lists = false): Policy {
  const entries: PathEntry[] = [];
  for (const { path, folder, file } of paths) {
    const place: PathLocation = { path, entry: undefined, error: undefined, links: [] };
    for (const access of FILE_ACCESSES) {
      const use = lists && access === 'file_read' ? USE.LIST : USES[access];
      if (!((folder | file) & use)) continue;
      const object = { match: folder & use ? 'tree' : 'exact', path } as const;
      entries.push({
        id: entries.length,
        access,
        effect: 'grant',
        object,
        via: 'rule',
        place,
        origin: undefined,
      });
    }
  }
  return { ...policy, entries };
}
