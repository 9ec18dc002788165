// The entry point of the command: reads the command line, runs its mode, and turns an error into an exit status.

import { installScriptAt } from '../install-script/install-script';
import { demandOwnText } from '../install-script/own-text';
import { printable } from '../model/errors';
import type { CommandLine } from './arguments';
import { readCommandLine } from './arguments';
import type { Invocation } from './invocation';
import { receiveInvocation } from './invocation';
import { runCommand } from './modes/exec';
import { RUN_USAGE, USAGE } from './modes/help';
import { runOtherMode } from './other-modes';
import { complain, EXIT, UsageError } from './output';
import { readRunLine } from './run/run-arguments';

/** bin/ppriv-sh passes the internal option --install-script, which means -e with the rules for that script. */
function commandLineOf({ words, environment }: Invocation): CommandLine {
  if (words[0] === 'run') return readRunLine(words);
  if (words[0] !== '--install-script') return readCommandLine(words);
  const script = installScriptAt(process.cwd(), environment);
  return {
    ...readCommandLine(['-e', ...words.slice(1)]),
    rules: script.rules,
    bestEffort: script.bestEffort,
    script,
  };
}

export function main(): void {
  let usage = USAGE;
  try {
    const invocation = receiveInvocation();
    // bin/ppriv-sh asks this before it runs one of the project's own scripts unconfined.
    if (invocation.words[0] === '--check-install-script') {
      demandOwnText(process.cwd(), invocation.environment);
      return;
    }
    if (invocation.words[0] === 'doctor') {
      const { doctor } = require('./doctor/doctor') as typeof import('./doctor/doctor');
      doctor(invocation.words.slice(1), invocation.environment);
      return;
    }
    if (invocation.words[0] === 'run') usage = RUN_USAGE;
    const line = commandLineOf(invocation);
    if (line.mode === 'exec' && !line.debug) runCommand(line);
    else runOtherMode(line);
  } catch (error) {
    const isUsage = error instanceof UsageError;
    const message = printable(error instanceof Error ? error.message : String(error));
    complain(isUsage ? `${message}\n${usage}` : message);
    process.exitCode = isUsage ? EXIT.USAGE : EXIT.REFUSED;
  }
}
