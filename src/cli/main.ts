import { PrivError, printable } from '../model/errors';
import { type CommandLine, type Mode, readCommandLine } from './arguments';
import { runCommand } from './exec';
import { explainLaunch } from './explain';
import { HELP, USAGE } from './help';
import { listPrivileges } from './list';
import { complain, EXIT, print, UsageError } from './output';
import { showProcesses } from './show';

declare const PACKAGE_VERSION: string;

function notYet(): never {
  throw new PrivError('ENOTSUP', 'tracing is not built yet');
}

const MODES: Readonly<Record<Mode, (line: CommandLine) => void>> = {
  exec: (line) => (line.debug ? notYet() : runCommand(line)),
  explain: explainLaunch,
  learn: notYet,
  list: listPrivileges,
  show: showProcesses,
  help: () => print([HELP]),
  version: () => print([`ppriv ${PACKAGE_VERSION}`]),
};

try {
  const line = readCommandLine(process.argv.slice(2));
  MODES[line.mode](line);
} catch (error) {
  const isUsage = error instanceof UsageError;
  const message = printable(error instanceof Error ? error.message : String(error));
  complain(isUsage ? `${message}\n${USAGE}` : message);
  process.exitCode = isUsage ? EXIT.USAGE : EXIT.REFUSED;
}
