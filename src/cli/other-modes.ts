// Every mode but an ordinary launch. They are a bundle of their own, which that launch does not wait for.
import type { CommandLine, Mode } from './arguments';
import { debugCommand } from './debug';
import { stepsToRun } from './exec';
import { explainLaunch } from './explain';
import { frontChannel } from './front';
import { HELP } from './help';
import { adoptInvocation, type Invocation } from './invocation';
import { prepareLaunch } from './launch';
import { learnCommand } from './learn';
import { listPrivileges } from './list';
import { print } from './output';
import { showProcesses } from './show';

declare const PACKAGE_VERSION: string;

function runWithDebugging(line: CommandLine): void {
  frontChannel();
  const launch = prepareLaunch(line);
  debugCommand(line, launch, stepsToRun(launch, line));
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
