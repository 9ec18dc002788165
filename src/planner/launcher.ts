// What a launch needs from the machine.

import type { Plan } from '../enforce/plan';
import { X_OK } from '../host/files';
import type { Host } from '../host/host';
import { demandAddon, NATIVE_FOLDER } from '../kernel/addon';
import { pathToBytes } from '../kernel/byte-path';
import type { Step } from '../kernel/encode';
import { PrivError, printable } from '../model/errors';
import { whyCannotStart } from '../report/startable';

/** The launcher's path, or ENOTSUP with the mend. */
export function launcherPath(host: Host): string {
  demandAddon();
  const path = `${NATIVE_FOLDER}/launcher`;
  const error = host.access(pathToBytes(path), X_OK);
  if (error === undefined) return path;
  const shown = printable(path);
  throw new PrivError(
    'ENOTSUP',
    error === 'ENOENT'
      ? `the launcher is missing from ${shown}: install ppriv again`
      : `cannot execute the launcher: mend it with "chmod +x ${shown}", or install ppriv on a file system without noexec`,
  );
}

/** The last step of a launch, and what to say beforehand if the command cannot get far. */
export function execStep(plan: Plan, command: string, first: number, host: Host): [Step, warnings: string[]] {
  const { hint, warning } = whyCannotStart(command, plan, host);
  return [{ op: 'exec', first, hint: hint ?? '' }, warning ? [warning] : []];
}
