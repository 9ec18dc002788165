// This process is the planner. Its parent, the launcher's front (native/front.c), becomes the command.
import { ARCH } from '../linux/addon';
import { encodePlan, type Step } from '../linux/encode';
import { launcherPath } from '../linux/launcher';
import { PrivError } from '../model/errors';
import { writeAll } from './output';

const HELD = 'PPRIV_HELD_';

/** The environment that ppriv was started with. The front renames what would have steered this Node. */
export function callersEnvironment(): NodeJS.ProcessEnv {
  const entries = Object.entries(process.env).filter(([name]) => name !== 'PPRIV_CHANNEL');
  return Object.fromEntries(
    entries.map(([name, value]) => [name.startsWith(HELD) ? name.slice(HELD.length) : name, value]),
  );
}

/** The descriptor of the socket to the front. */
export function frontChannel(): number {
  const channel = process.env.PPRIV_CHANNEL;
  if (channel !== undefined) return Number(channel);
  launcherPath();
  throw new PrivError(
    'ENOTSUP',
    'the ppriv command must be able to fork, and be started itself, not as a script through Node; confine() needs neither',
  );
}

export function sendPlan(steps: readonly Step[]): void {
  const plan = encodePlan(steps, ARCH);
  const message = new Uint8Array(4 + plan.length);
  new DataView(message.buffer).setUint32(0, plan.length, true);
  message.set(plan, 4);
  writeAll(frontChannel(), message);
}
