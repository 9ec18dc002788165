// Where `@tmp` makes its folder.

import { FileView } from '../host/file-view';
import { locatePath } from '../host/locate';
import { isWithin } from '../host/mount-table';
import type { ResolverVariables } from '../host/resolver-files';
import { childPath, pathToBytes } from '../kernel/byte-path';
import type { ActiveRule, RuleReach } from '../policy/accesses';
import { type ItemRemarks, showPath } from './notes';

export type LaunchVariables = ResolverVariables & { readonly TMPDIR?: string | undefined };

const NOT_A_LAUNCH =
  'a running process cannot be given a folder that goes when it ends: start the program with the ppriv command or confine()';
const INSTEAD = 'TMPDIR is left as it is';

/** Whether it could deny a folder of any name that is made in `parent`. */
function deniesIn(parent: string, { finding: { rule, path }, privileges }: ActiveRule): boolean {
  if (!rule.deny || privileges.length === 0 || path === null || rule.object.kind !== 'path') return false;
  return rule.object.match === 'prefix' ? childPath(parent, '').startsWith(path) : isWithin(parent, path);
}

/** Leaves the real folder to make it in as the item's path. `launch` is absent for a running process. */
export function resolveTmp(
  remarks: ItemRemarks,
  reach: RuleReach,
  launch: LaunchVariables | undefined,
): void {
  remarks.step = 'tmp';
  if (!launch) {
    remarks.skip(NOT_A_LAUNCH, INSTEAD);
    return;
  }
  const view = new FileView();
  const chosen = launch.TMPDIR?.startsWith('/') ? locatePath(view, pathToBytes(launch.TMPDIR)) : undefined;
  const { path } = chosen?.entry?.type === 'folder' ? chosen : locatePath(view, '/tmp');
  if (reach.rules.some((rule) => deniesIn(path, rule))) {
    remarks.skip(
      `a denial covers ${showPath(path)}, where the folder would be: set TMPDIR to another`,
      INSTEAD,
    );
    return;
  }
  remarks.say('exact', `a new folder in ${showPath(path)}`);
  remarks.path = path;
}
