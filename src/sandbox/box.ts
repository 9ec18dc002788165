// A box: the commands that run in it, and its end.

import type { ChildProcessWithoutNullStreams, StdioOptions } from 'node:child_process';
import { LiveHost } from '../host/live';
import { invalidArgument, PrivError } from '../model/errors';
import { launcherPath } from '../planner/launcher';
import { BoxPlan } from './box-plan';
import { HostQuestions } from './hosts';
import { startKeeper } from './keeper';
import { Launch, type Shared, type Stdio } from './launch';
import { type Command, readBoxOptions, readCommand, readRunOptions } from './options';
import { resultOf } from './run';
import type { RunOptions, RunResult, Sandbox, SandboxOptions, SpawnOptions } from './types';

/** Another command can change a file between the plan and the launch. */
const MOST_TRIES = 5;

/** As Node's own functions make it. */
function abortError({ reason }: AbortSignal): Error {
  return Object.assign(new Error('The operation was aborted', { cause: reason }), {
    name: 'AbortError',
    code: 'ABORT_ERR',
  });
}

function listOfStdio(stdio: StdioOptions = 'pipe'): Stdio {
  if (typeof stdio === 'string') return [stdio, stdio, stdio];
  if (!Array.isArray(stdio)) throw invalidArgument('stdio', 'a string or a list', stdio);
  // Node closes up a gap beyond the first three, which would move the launcher's own descriptors.
  return Array.from(
    { length: Math.max(stdio.length, 3) },
    (_, at) => stdio[at] ?? (at < 3 ? 'pipe' : 'ignore'),
  );
}

class Box implements Sandbox {
  readonly #shared: Shared;
  readonly #plan: BoxPlan;
  readonly #launches = new Set<Launch>();
  #closed: Promise<void> | undefined;

  constructor(shared: Shared, plan: BoxPlan) {
    [this.#shared, this.#plan] = [shared, plan];
  }

  async run(file: string, args: readonly string[] = [], options: RunOptions = {}): Promise<RunResult> {
    const command = readCommand(file, args, options, ['input', 'maxBuffer']);
    const { input, maxBuffer } = readRunOptions(options);
    const { signal } = command;
    for (let tries = 1; !signal?.aborted; tries++) {
      const launch = this.#start(command, [input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'], true);
      try {
        const result = await resultOf(launch, input, maxBuffer);
        if (!signal?.aborted) return result;
        await launch.gone;
      } catch (error) {
        if ((error as PrivError).code !== 'ESTALE' || tries === MOST_TRIES) throw error;
      }
    }
    throw abortError(signal);
  }

  /** `Sandbox` says for which options the streams are there. */
  spawn(
    file: string,
    args: readonly string[] = [],
    options: SpawnOptions = {},
  ): ChildProcessWithoutNullStreams {
    const command = readCommand(file, args, options, ['stdio']);
    if (command.signal?.aborted) throw abortError(command.signal);
    const launch = this.#start(command, listOfStdio(options.stdio), false);
    void launch.outcome.then((outcome) => {
      // Where the launcher was killed, the `exit` says all.
      if (outcome instanceof PrivError && launch.hasComplained)
        process.nextTick(() => launch.child.emit('error', outcome));
    });
    return launch.child as ChildProcessWithoutNullStreams;
  }

  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    for (const launch of this.#launches) launch.end();
    this.#plan.forget();
    await Promise.all([...Array.from(this.#launches, ({ gone }) => gone), this.#shared.keeper.close()]);
  }

  #start(command: Command, stdio: Stdio, detached: boolean): Launch {
    if (this.#closed) throw new PrivError('EINVAL', 'the sandbox has been closed');
    if (this.#shared.keeper.socket.destroyed)
      throw new PrivError('EIO', 'the keeper of the temporary folder was killed: make a new sandbox');
    const launch = new Launch(this.#shared, this.#plan.current(), command, stdio, detached);
    const end = (): void => launch.end();
    this.#launches.add(launch);
    command.signal?.addEventListener('abort', end);
    void launch.outcome.then(
      (outcome) => outcome instanceof PrivError && outcome.code === 'ESTALE' && this.#plan.forget(),
    );
    void launch.gone.then(() => {
      this.#launches.delete(launch);
      command.signal?.removeEventListener('abort', end);
    });
    return launch;
  }
}

export async function openBox(options: SandboxOptions): Promise<Sandbox> {
  const host = new LiveHost();
  const launcher = launcherPath(host);
  const settings = readBoxOptions(options);
  const keeper = await startKeeper(launcher, settings.environment);
  try {
    const plan = new BoxPlan(settings, keeper);
    plan.current();
    const hosts = settings.askHost && new HostQuestions(settings.askHost, host);
    return new Box({ launcher, settings, keeper, hosts }, plan);
  } catch (error) {
    await keeper.close();
    throw error;
  }
}
