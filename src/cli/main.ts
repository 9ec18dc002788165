import { printable } from '../model/errors';
import { type CommandLine, type Mode, readCommandLine } from './arguments';
import { runCommand } from './exec';
import { explainLaunch } from './explain';
import { HELP, USAGE } from './help';
import { listPrivileges } from './list';
import { complain, EXIT, print, UsageError } from './output';
import { showProcesses } from './show';

declare const PACKAGE_VERSION: string;

/** A bundle of its own, which other modes do not wait for. It shares no class with this one, so it takes plain data. */
const tracing = (): typeof import('./trace/modes') => require('./trace/modes');

const MODES: Readonly<Record<Mode, (line: CommandLine) => void>> = {
  exec: (line) => (line.debug ? tracing().runWithDebugging(line) : runCommand(line)),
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
