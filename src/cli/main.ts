import { printable } from '../model/errors';
import { readCommandLine } from './arguments';
import { adoptInvocation, receiveInvocation } from './invocation';
import { runCommand } from './modes/exec';
import { USAGE } from './modes/help';
import { complain, EXIT, type UsageError } from './output';

export function main(): void {
  try {
    const invocation = receiveInvocation();
    adoptInvocation(invocation);
    const line = readCommandLine(invocation.words);
    if (line.mode === 'exec' && !line.debug) runCommand(line);
    else (require('./other-modes') as typeof import('./other-modes')).runOtherMode(line, invocation);
  } catch (error) {
    // The other bundle has a class of its own.
    const isUsage = (error as Partial<UsageError> | undefined)?.isUsage === true;
    const message = printable(error instanceof Error ? error.message : String(error));
    complain(isUsage ? `${message}\n${USAGE}` : message);
    process.exitCode = isUsage ? EXIT.USAGE : EXIT.REFUSED;
  }
}
