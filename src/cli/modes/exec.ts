// ppriv -e, and ppriv run

import type { CommandLine } from '../arguments';
import { stepsToRun } from '../launch-steps';
import { callersHost, launcherChannel, sendPlan } from '../launcher-channel';
import { planCommand } from '../plan-command';
import { runAndTell } from '../run/run';

export function runCommand(line: CommandLine): void {
  launcherChannel();
  const host = callersHost();
  if (line.run) runAndTell(line, line.run, host);
  else sendPlan(stepsToRun(planCommand(line, host), line, host));
}
