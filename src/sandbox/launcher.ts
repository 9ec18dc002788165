// What a launch needs from the machine.

import { accessSync, constants } from 'node:fs';
import { ARCH, addon, NATIVE_FOLDER } from '../linux/kernel/addon';
import { CAP } from '../linux/kernel/constants';
import { encodePlan, type Step } from '../linux/kernel/encode';
import type { PrivateProc } from '../linux/kernel/features';
import { mountPrivateProc, type Plan } from '../linux/plan/plan';
import type { Request } from '../linux/plan/request';
import { whyCannotStart } from '../linux/rules/startable';
import { privateProcChoices } from '../linux/state/proc-mounts';
import { PrivError, printable } from '../model/errors';

/** The launcher's path, or ENOTSUP with the mend. */
export function launcherPath(): string {
  addon();
  const path = `${NATIVE_FOLDER}/launcher`;
  try {
    accessSync(path, constants.X_OK);
    return path;
  } catch (cause) {
    const shown = printable(path);
    const message =
      (cause as { code?: string }).code === 'ENOENT'
        ? `the launcher is missing from ${shown}: install ppriv again`
        : `cannot execute the launcher: mend it with "chmod +x ${shown}", or install ppriv on a file system without noexec`;
    throw new PrivError('ENOTSUP', message, { cause });
  }
}

/** A command that kept cap_sys_admin could mount another `/proc`, so it gets none. */
export function canHideProcesses({ before, after, removed }: Request): PrivateProc | false {
  const mayMount =
    removed.has('proc_info') &&
    (before.thread.permitted & CAP.SYS_ADMIN) !== 0n &&
    !after.permitted.has('cap_sys_admin');
  const works = (proc: PrivateProc): boolean =>
    addon().tryPlan(encodePlan(mountPrivateProc(proc), ARCH)) === undefined;
  return mayMount && (privateProcChoices().find(works) ?? false);
}

/** The last step of a launch, and what to say beforehand if the command cannot get far. */
export function execStep(
  { request: { confinement }, drop }: Plan,
  command: string,
  first: number,
  searchPath: string | undefined,
): [Step, warnings: string[]] {
  const read = drop.sealed.includes('file_read') || drop.confined.includes('file_read');
  const { hint, warning } =
    read || drop.confined.includes('proc_exec')
      ? whyCannotStart(command, searchPath, confinement, { read })
      : { hint: null, warning: null };
  return [{ op: 'exec', first, hint: hint ?? '' }, warning ? [warning] : []];
}
