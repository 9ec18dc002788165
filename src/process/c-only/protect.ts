// Keeps the process's memory from its own user: no core dump, no debugger, no /proc/PID/mem.

import { exclusively, readProcFile } from '../../host/this-process';
import { syscall } from '../../kernel/addon';
import { PRCTL } from '../../kernel/constants';
import { PrivError } from '../../model/errors';
import { warn } from '../warnings';

function ignoreSignal(): void {}

/** At SIGUSR1, which any process of the user may send, Node opens its debugger, unless the signal has a listener. */
function keepDebuggerShut(): string[] {
  if (!(require('node:worker_threads') as typeof import('node:worker_threads')).isMainThread)
    return ["SIGUSR1 can still open Node's debugger: set __PROC_PROTECT on the main thread"];
  if (!process.listeners('SIGUSR1').includes(ignoreSignal)) process.on('SIGUSR1', ignoreSignal);
  return [];
}

/** At each change of ids, Linux puts this setting in the flag's place. */
function idChangeWarnings(): string[] {
  const setting = Number(readProcFile('sys/fs/suid_dumpable') ?? 0);
  const line = `fs.suid_dumpable is ${setting}, so a change of ids weakens __PROC_PROTECT: set it again after one`;
  return setting === 0 ? [] : [line];
}

export function setProtected(isProtected: boolean): void {
  const dumpable = isProtected ? 0 : 1;
  // A change that another thread is trying out puts back the flag that it found.
  const outcome = exclusively(() => {
    syscall('prctl', PRCTL.SET_DUMPABLE, dumpable);
    return syscall('prctl', PRCTL.GET_DUMPABLE);
  });
  if (outcome !== dumpable) throw new PrivError('ENOTSUP', 'an outer sandbox refuses PR_SET_DUMPABLE');
  if (isProtected) warn([...keepDebuggerShut(), ...idChangeWarnings()]);
}
