// Runs the programs that the doctor tries, with a time limit, and leaves none of them behind.
import { spawn } from 'node:child_process';
import { printable } from '../../model/errors';

export interface Outcome {
  readonly stdout: string;
  /** Why it did not end with status 0, in one line. */
  readonly failure: string | undefined;
}

const LIMIT_SECONDS = 30;
const MOST_OUTPUT = 65_536;
const groups = new Set<number>();

/** Ends a process, or a group if the number is negative. */
export function kill(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

export function killChildren(): void {
  for (const group of groups) kill(-group);
}

/** The line of a program's output that most likely names the cause. */
function causeIn(output: string): string | undefined {
  const lines = output.split('\n');
  const line = [/ppriv: (?!this script ran)/, /error(?! code)|ERR_|Network access disabled/i, /\w/]
    .map((pattern) => lines.find((one) => pattern.test(one)))
    .find(Boolean);
  return (
    line &&
    printable(
      line
        .replace(/^.*?ppriv: /, '')
        .trim()
        .slice(0, 240),
    )
  );
}

export function runChild(
  file: string,
  words: readonly string[],
  cwd: string,
  env: NodeJS.ProcessEnv,
): Promise<Outcome> {
  return new Promise((resolve) => {
    // In a session of its own it cannot ask at the terminal, and all that it starts can be ended at once.
    const child = spawn(file, words, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    const { pid } = child;
    const output = { stdout: '', stderr: '' };
    const finish = (failure: string | undefined): void => {
      clearTimeout(timer);
      if (pid && groups.delete(pid)) kill(-pid);
      child.stdout.destroy();
      child.stderr.destroy();
      resolve({ stdout: output.stdout, failure });
    };
    const timer = setTimeout(finish, LIMIT_SECONDS * 1000, `no end after ${LIMIT_SECONDS} seconds`);
    if (pid) groups.add(pid);
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].on('data', (text) => {
        if (output[name].length < MOST_OUTPUT) output[name] += text;
      });
    }
    child.on('error', ({ message }) => finish(printable(message)));
    child.on('close', (status, signal) => {
      const cause = (): string =>
        causeIn(`${output.stderr}\n${output.stdout}`) ?? `ended with ${signal ?? `status ${status}`}`;
      finish(status === 0 ? undefined : cause());
    });
  });
}
