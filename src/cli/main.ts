import { printable } from '../model/errors';
import { type CommandLine, type Mode, readCommandLine } from './arguments';
import { runCommand, stepsToRun } from './exec';
import { explainLaunch } from './explain';
import { frontChannel } from './front';
import { HELP, USAGE } from './help';
import { prepareLaunch } from './launch';
import { listPrivileges } from './list';
import { complain, EXIT, print, UsageError } from './output';
import { showProcesses } from './show';

declare const PACKAGE_VERSION: string;

/** A bundle of its own, which other modes do not wait for. */
const tracing = (): typeof import('./trace/modes') => require('./trace/modes');

function runWithDebugging(line: CommandLine): void {
  frontChannel();
  const launch = prepareLaunch(line);
  tracing().debugCommand(line, launch, stepsToRun(launch, line));
}

const MODES: Readonly<Record<Mode, (line: CommandLine) => void>> = {
  exec: (line) => (line.debug ? runWithDebugging(line) : runCommand(line)),
  explain: explainLaunch,
  learn: (line) => tracing().learnCommand(line),
  list: listPrivileges,
  show: showProcesses,
  help: () => print([HELP]),
  version: () => print([`ppriv ${PACKAGE_VERSION}`]),
};

export function main(): void {
  try {
    const line = readCommandLine(process.argv.slice(2));
    MODES[line.mode](line);
  } catch (error) {
    const isUsage = error instanceof UsageError;
    const message = printable(error instanceof Error ? error.message : String(error));
    complain(isUsage ? `${message}\n${USAGE}` : message);
    process.exitCode = isUsage ? EXIT.USAGE : EXIT.REFUSED;
  }
}
