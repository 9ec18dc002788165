// Whether a launch can make mounts. No setting tells, and a namespace cannot be left again, so a child tries them.

import { wouldWork } from '../../host/calls';
import type { Host } from '../../host/host';
import { privateProcChoices } from '../../host/proc-mounts';
import { CAP } from '../../kernel/constants';
import type { Mask, Step } from '../../kernel/encode';
import type { PrivateProc } from '../../kernel/features';
import type { MountLack } from '../lacks';
import type { Request } from '../request';
import { maskSteps, mountPrivateProc } from './steps';

type Launch = Pick<Request, 'target' | 'before'>;

/** A command that kept cap_sys_admin could mount another `/proc`, so it gets none. */
export function probePrivateProc(host: Host, { before, after, removed }: Request): PrivateProc | false {
  const mayMount =
    removed.has('proc_info') &&
    (before.thread.permitted & CAP.SYS_ADMIN) !== 0n &&
    !after.permitted.has('cap_sys_admin');
  return (
    mayMount && (privateProcChoices(host).find((proc) => wouldWork(host, mountPrivateProc(proc))) ?? false)
  );
}

/** `launcherRuns` is a second trial, for steps that have failed in a copy of this process. */
export function probeMasks(
  host: Host,
  masks: readonly Mask[],
  { target, before }: Launch,
  launcherRuns?: (steps: readonly Step[]) => boolean,
): MountLack | undefined {
  if (masks.length === 0) return undefined;
  if (target !== 'launch') return 'running-process';
  if (before.ledger.guards.includes('domain')) return 'outer-sandbox';
  const steps = maskSteps(masks);
  if (wouldWork(host, steps) || launcherRuns?.(steps)) return undefined;
  const { permitted } = before.thread;
  return permitted !== 0n && !(permitted & CAP.SYS_ADMIN) ? 'no-sys-admin' : 'no-namespaces';
}
