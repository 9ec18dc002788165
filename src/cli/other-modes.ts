// Every mode but an ordinary launch. They are a bundle of their own, which that launch does not wait for.

import type { CommandLine, Mode } from './arguments';
import { frontChannel } from './front';
import { adoptInvocation, type Invocation } from './invocation';
import { debugCommand } from './modes/debug';
import { stepsToRun } from './modes/exec';
import { explainLaunch } from './modes/explain';
import { HELP } from './modes/help';
import { learnCommand } from './modes/learn';
import { listPrivileges } from './modes/list';
import { showProcesses } from './modes/show';
import { print } from './output';
import { planCommand } from './plan-command';

declare const PACKAGE_VERSION: string;

function runWithDebugging(line: CommandLine): void {
  frontChannel();
  const plan = planCommand(line);
  debugCommand(line, plan, stepsToRun(plan, line));
}

const OTHER_MODES: Readonly<Record<Mode, (line: CommandLine) => void>> = {
  exec: runWithDebugging,
  explain: explainLaunch,
  learn: learnCommand,
  list: listPrivileges,
  show: showProcesses,
  help: () => print([HELP]),
  version: () => print([`ppriv ${PACKAGE_VERSION}`]),
};

export function runOtherMode(line: CommandLine, invocation: Invocation): void {
  adoptInvocation(invocation);
  OTHER_MODES[line.mode](line);
}
