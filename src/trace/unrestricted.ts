// What would come of a call without ppriv. This process can tell: it has the caller's ids, and none of the new restrictions.
import { accessSync, constants } from 'node:fs';
import { parentPath, pathToBuffer } from '../kernel/byte-path';
import type { Need } from './need';

const MODES: Readonly<Record<string, number>> = {
  file_read: constants.R_OK,
  file_write: constants.W_OK,
  proc_exec: constants.X_OK,
};

/** Whether the files let this process do it, by modes, access control lists, mounts and flags. Nothing if it is not about a file. */
export function filesAllow({ privilege, by, target }: Need): boolean | undefined {
  if (by !== 'landlock' || target?.kind !== 'path') return undefined;
  if (target.scope === 'entry' && privilege !== 'file_write') return undefined;
  try {
    accessSync(
      pathToBuffer(target.scope === 'entry' ? parentPath(target.path) : target.path),
      MODES[privilege],
    );
    return true;
  } catch (error) {
    return ['EACCES', 'EPERM', 'EROFS'].includes((error as NodeJS.ErrnoException).code ?? '')
      ? false
      : undefined;
  }
}

/** An access control list may allow what the mode does not. `needs` are all of the call's. */
export function isAllowedByList({ privilege }: Need, needs: readonly Need[]): boolean {
  const answers = privilege.startsWith('file_dac_') ? needs.map(filesAllow) : [];
  return answers.includes(true) && !answers.includes(false);
}
