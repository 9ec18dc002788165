// ppriv -e
import type { Step } from '../../linux/kernel/encode';
import { type Launch, prepareLaunch } from '../../sandbox/edit-request';
import { execStep } from '../../sandbox/launcher';
import { demandPossible, warningsOf } from '../../sandbox/sandbox';
import type { CommandLine } from '../arguments';
import { callersEnvironment, frontChannel, sendPlan } from '../front';
import { complain } from '../output';

/** Checks the launch, prints what is particular to it, and returns its whole plan. */
export function stepsToRun(launch: Launch, line: CommandLine): Step[] {
  demandPossible(launch, line.bestEffort, '--best-effort');
  const [exec, startWarnings] = execStep(
    launch.request,
    launch.plan,
    line.operands[0] ?? '',
    line.firstOperand,
    callersEnvironment().PATH,
  );
  for (const warning of [...warningsOf(launch), ...launch.misleading, ...startWarnings]) complain(warning);
  return [...launch.steps, exec];
}

export function runCommand(line: CommandLine): void {
  frontChannel();
  sendPlan(stepsToRun(prepareLaunch(line), line));
}
