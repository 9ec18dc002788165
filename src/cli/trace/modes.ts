// The entry of dist/trace.cjs, which an ordinary launch does not load.
import type { CommandLine } from '../arguments';
import { debugCommand } from '../debug';
import { stepsToRun } from '../exec';
import { frontChannel } from '../front';
import { prepareLaunch } from '../launch';

export { learnCommand } from '../learn';

export function runWithDebugging(line: CommandLine): void {
  frontChannel();
  const launch = prepareLaunch(line);
  debugCommand(line, launch, stepsToRun(launch, line));
}
