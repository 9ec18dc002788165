// Command lines that are well-formed, and very likely not what was meant.
import { linkTarget } from '../host/files';
import { findProgram, searchPathOf } from '../host/find-program';
import type { Host } from '../host/host';
import { pathToBytes } from '../kernel/byte-path';
import { shown } from '../model/errors';
import { AT_NAMES, PROFILES } from '../model/language/at-items';
import { PACKAGE_MANAGERS } from '../report/run-hints';
import type { CommandLine } from './arguments';
import { complain, UsageError } from './output';

const isCommand = (name: string, host: Host): boolean =>
  findProgram(host, pathToBytes(name), searchPathOf(host)) !== undefined;

function refuseBareProfile([first = '', second = '']: readonly string[], host: Host): void {
  if (second === '' || !PROFILES.includes(`@${first}`)) return;
  const isItsTool = second === first || (first === 'npm' && PACKAGE_MANAGERS.includes(second));
  if (!isItsTool && isCommand(first, host)) return;
  throw new UsageError(
    `a profile starts with an @: write @${first}, or put -- before ${first} if it is the command`,
  );
}

/** The value may be a secret, so it is not repeated. */
function refuseAssignment(command: string, host: Host): void {
  const name = /^[A-Za-z_]\w*(?==)/.exec(command)?.[0];
  if (name && !isCommand(command, host))
    throw new UsageError(
      `${name}=... is no command: to set a variable, write --env ${name}=... before the command`,
    );
}

export function checkSlips(line: CommandLine, host: Host): void {
  const { run, operands, script } = line;
  const [command = ''] = operands;
  if (script) return;
  if (run && !run.hasSeparator) refuseBareProfile(operands, host);
  if (run) refuseAssignment(command, host);
  if (run) return;
  if (AT_NAMES.includes(command) && !isCommand(command, host))
    throw new UsageError(`${shown(command)} is no command: write -e -r ${command}, or ppriv run ${command}`);
  const isBare =
    line.changes.length + line.rules.length + line.policies.length === 0 && !line.user && !line.debug;
  if (isBare && /^\/dev\/(pts\/|tty|console)/.test(linkTarget(host, '/proc/self/fd/2') ?? ''))
    complain('-e with no other option restricts nothing; to confine the command, use ppriv run');
}
