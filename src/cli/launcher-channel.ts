// This Node only makes the plan. It sends it to its parent, the launcher, which applies it and becomes the command.
import type { Host } from '../host/host';
import { LiveHost } from '../host/live';
import { ARCH } from '../kernel/addon';
import { encodePlan, type Step } from '../kernel/encode';
import { PrivError } from '../model/errors';
import { launcherPath } from '../planner/launcher';
import { type Invocation, invocation } from './invocation';
import { writeAll } from './output';

/** The environment that ppriv was started with. */
export const callersEnvironment = (): Invocation['environment'] => invocation().environment;

/** The machine, with those variables. */
export const callersHost = (): Host => new LiveHost(callersEnvironment());

/** The descriptor of the socket to the launcher. Throws if no launcher is waiting for a plan. */
export function launcherChannel(): number {
  const { launcher } = invocation();
  if (launcher) return launcher.channel;
  launcherPath(callersHost());
  throw new PrivError(
    'ENOTSUP',
    'the ppriv command must be able to fork, and be started itself, not as a script through Node; confine() needs neither',
  );
}

/** The process whose descriptors the command will have. A shim may stand between it and this one. */
export const launcherPid = (): number => invocation().launcher?.pid ?? process.ppid;

export function sendPlan(steps: readonly Step[]): void {
  const plan = encodePlan(steps, ARCH);
  const message = new Uint8Array(4 + plan.length);
  new DataView(message.buffer).setUint32(0, plan.length, true);
  message.set(plan, 4);
  writeAll(launcherChannel(), message);
}
