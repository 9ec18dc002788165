// Every mode but an ordinary launch.

import type { CommandLine, Mode } from './arguments';
import { compileLaunch } from './compile/compile';
import { describeCompiled } from './compile/describe';
import { stepsToRun } from './launch-steps';
import { callersHost, launcherChannel } from './launcher-channel';
import { debugCommand } from './modes/debug';
import { explainLaunch } from './modes/explain';
import { HELP } from './modes/help';
import { learnCommand } from './modes/learn';
import { listPrivileges } from './modes/list';
import { showProcesses } from './modes/show';
import { print, UsageError } from './output';
import { planCommand } from './plan-command';

declare const PACKAGE_VERSION: string;

function runWithDebugging(line: CommandLine): void {
  if (line.run?.refusals !== undefined)
    throw new UsageError('--refusals does not go with -D, which prints each denial itself');
  launcherChannel();
  const host = callersHost();
  const plan = planCommand(line, host);
  debugCommand(line, plan, stepsToRun(plan, line, host));
}

function explain(line: CommandLine): void {
  const { changes, rules, policies, user, operands } = line;
  const isFileAlone = operands.length === 1 && changes.length + rules.length + policies.length === 0 && !user;
  if (!(isFileAlone && describeCompiled(line))) explainLaunch(line);
}

const OTHER_MODES: Readonly<Record<Mode, (line: CommandLine) => void>> = {
  exec: runWithDebugging,
  compile: compileLaunch,
  explain,
  learn: learnCommand,
  list: listPrivileges,
  show: showProcesses,
  help: () => print([HELP]),
  version: () => print([`ppriv ${PACKAGE_VERSION}`]),
};

export function runOtherMode(line: CommandLine): void {
  OTHER_MODES[line.mode](line);
}
