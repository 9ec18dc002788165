// ppriv doctor. This folder is a bundle of its own, so that no launch pays for it.
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { constants } from 'node:os';
import { resolve } from 'node:path';
import { printable } from '../../model/errors';
import { asJson, complain, EXIT, print } from '../output';
import { killChildren } from './child';
import { type MachineResult, tryMachine } from './machine';
import { type ManagerResult, tryManagers } from './managers';

const USAGE = 'usage: ppriv doctor [--json]';

function linesOf(machine: readonly MachineResult[], managers: readonly ManagerResult[]): string[] {
  const row = (name: string, text: string, below: readonly string[]): string[] => [
    `  ${name.padEnd(13)} ${text}`,
    ...below.map((line) => `      ${line}`),
  ];
  return [
    'This machine',
    ...machine.flatMap(({ name, state, detail, mend }) => row(name, `${state}: ${detail}`, mend)),
    managers.length > 0 ? "A dependency's install script" : 'No npm, pnpm, Yarn or Bun is on the PATH.',
    ...managers.flatMap(({ name, version, install, rebuild, detail, mend }) =>
      row(
        `${name} ${version ?? ''}`,
        `install: ${install}, rebuild: ${rebuild}${detail === null ? '' : ` (${detail})`}`,
        mend,
      ),
    ),
  ];
}

/** Makes the folder for all trials, and sees to it that neither it nor any child outlives this process. */
function temporaryFolder({ TMPDIR }: NodeJS.ProcessEnv): string {
  const wanted = realpathSync(TMPDIR || '/tmp');
  // Even a confined script may write in shared memory, so the probe would prove nothing there.
  const folder = mkdtempSync(`${/^\/dev\/shm(\/|$)/.test(wanted) ? '/tmp' : wanted}/ppriv-doctor-`);
  process.on('exit', () => {
    killChildren();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });
  for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM'] as const)
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
  return folder;
}

async function examine(isJson: boolean, environment: NodeJS.ProcessEnv): Promise<void> {
  const folder = temporaryFolder(environment);
  const trials = `${folder}/machine`;
  mkdirSync(trials);
  process.chdir(trials);
  const machine = await tryMachine(resolve(__dirname, '../bin/ppriv'), trials);
  const managers = await tryManagers(folder, environment);
  print(isJson ? [asJson({ machine, managers })] : linesOf(machine, managers));
}

export function doctor(words: readonly string[], environment: NodeJS.ProcessEnv): void {
  const stray = words.find((word) => word !== '--json');
  if (stray === '--help' || stray === '-h') {
    print([USAGE, 'Tries what this machine can hold, and whether install scripts run confined.']);
  } else if (stray !== undefined) {
    complain(`doctor does not take "${printable(stray)}"\n${USAGE}`);
    process.exitCode = EXIT.USAGE;
  } else {
    examine(words.length > 0, environment).catch(({ message }: Error) => {
      complain(`doctor needs a temporary folder that it can use (set TMPDIR): ${printable(message)}`);
      process.exit(EXIT.REFUSED);
    });
  }
}
