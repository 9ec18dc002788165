// What a launch needs from the machine.

import { accessSync, constants } from 'node:fs';
import { maskSteps, mountPrivateProc, type Plan } from '../enforce/plan';
import type { Request } from '../enforce/request';
import { privateProcChoices } from '../host/proc-mounts';
import type { State } from '../host/state';
import { ARCH, addon, NATIVE_FOLDER } from '../kernel/addon';
import { CAP } from '../kernel/constants';
import { type Cover, encodePlan, type Step } from '../kernel/encode';
import type { PrivateProc } from '../kernel/features';
import { PrivError, printable } from '../model/errors';
import { whyCannotStart } from '../report/startable';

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

/** No setting tells whether mounts can be made, and a namespace cannot be left again. So a child tries them all. */
export function whyNoMounts(
  covers: readonly Cover[],
  target: Request['target'],
  before: State,
  launcherRuns?: (steps: readonly Step[]) => boolean,
): string | undefined {
  if (target !== 'launch') return 'for mounts, start the program with the ppriv command or confine()';
  if (before.ledger.guards.includes('domain')) return 'for mounts, give the denials to the outer ppriv';
  const steps = maskSteps(covers);
  if (addon().tryPlan(encodePlan(steps, ARCH)) === undefined || launcherRuns?.(steps)) return undefined;
  return before.thread.permitted !== 0n && !(before.thread.permitted & CAP.SYS_ADMIN)
    ? 'for mounts, a caller with capabilities needs cap_sys_admin (in Docker, --cap-add SYS_ADMIN --security-opt apparmor=unconfined)'
    : 'for mounts, allow user namespaces (on Ubuntu, sysctl kernel.apparmor_restrict_unprivileged_userns=0; in Docker, --security-opt seccomp=unconfined --security-opt apparmor=unconfined)';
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
