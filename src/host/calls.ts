// System calls through a host, for probes.
import { ARCH, cString } from '../kernel/addon';
import { encodePlan, type Step } from '../kernel/encode';
import { type PortableSyscall, syscallNumber } from '../kernel/syscalls';
import type { Host } from './host';

export type CallArguments = readonly (number | string | Uint8Array)[];

/** Its result, or minus the error. */
export function call({ kernel }: Host, name: PortableSyscall, ...args: CallArguments): number {
  return kernel.call(
    syscallNumber(name, ARCH),
    ...args.map((arg) => (typeof arg === 'string' ? cString(arg) : arg)),
  );
}

/** Runs the steps on a thread or a process that is then thrown away. */
export const wouldWork = ({ kernel }: Host, steps: readonly Step[]): boolean =>
  kernel.tryPlan(encodePlan(steps, ARCH)) === undefined;
