// What a launch needs from the machine.
import { accessSync, constants } from 'node:fs';
import { PrivError, printable } from '../model/errors';
import { ARCH, addon, NATIVE_FOLDER } from './addon';
import { CAP } from './constants';
import { encodePlan, type Step } from './encode';
import type { Request } from './plan/drop';
import { MOUNT_PRIVATE_PROC, type Plan } from './plan/plan';
import { readProcFile } from './proc-files';
import { whyCannotStart } from './rules/startable';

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

/** A container covers parts of `/proc` or makes it read-only, and a new one would undo that. */
function isProcPlain(): boolean {
  const mounts = readProcFile('self/mountinfo')
    ?.split('\n')
    .map((line) => line.split(' '));
  const covers = ([, , , , point = '', flags = '', ...rest]: string[]): boolean =>
    point === '/proc'
      ? !flags.startsWith('rw') || rest.join().includes('subset=')
      : point.startsWith('/proc/') && point !== '/proc/sys/fs/binfmt_misc';
  return mounts !== undefined && !mounts.some(covers);
}

/** A command that kept cap_sys_admin could mount another `/proc`, so it gets none. */
export function canHideProcesses({ before, after, removed }: Request): boolean {
  return (
    removed.has('proc_info') &&
    (before.thread.permitted & CAP.SYS_ADMIN) !== 0n &&
    !after.permitted.has('cap_sys_admin') &&
    isProcPlain() &&
    addon().tryPlan(encodePlan(MOUNT_PRIVATE_PROC, ARCH)) === undefined
  );
}

/** The last step of a launch, and what to say beforehand if the command cannot get far. */
export function execStep(
  { confinement }: Request,
  { drop }: Plan,
  command: string,
  first: number,
  searchPath: string | undefined = process.env.PATH,
): [Step, warnings: string[]] {
  const read = drop.sealed.includes('file_read') || drop.confined.includes('file_read');
  const { hint, warning } =
    read || drop.confined.includes('proc_exec')
      ? whyCannotStart(command, searchPath, confinement, { read })
      : { hint: null, warning: null };
  return [{ op: 'exec', first, hint: hint ?? '' }, warning ? [warning] : []];
}
