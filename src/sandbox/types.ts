// The public types of `sandbox`.

import type { Refusal } from '../channel/refusal-type';

// These lines keep the package's types usable in a project without @types/node, where they come to `any`.
// biome-ignore-start lint/suspicious/noTsIgnore: whether there is an error depends on the user's project
/** @ts-ignore */
type NodeChildProcess = import('node:child_process').ChildProcess;
/** @ts-ignore */
type NodePipedChildProcess = import('node:child_process').ChildProcessWithoutNullStreams;
/** @ts-ignore */
type NodeStdio = import('node:child_process').StdioOptions;
/** @ts-ignore */
type NodeAbortSignal = AbortSignal;
interface DisposesAsync {
  /** @ts-ignore */
  [Symbol.asyncDispose](): Promise<void>;
}
// biome-ignore-end lint/suspicious/noTsIgnore: see above

/**
 * A connection that a command wants to make.
 *
 * @example
 * const askHost = ({ host, port }: HostRequest) => host === 'api.example' && port === 443;
 */
export interface HostRequest {
  /** A name in lower case, or an address without brackets. */
  readonly host: string;
  readonly port: number;
}

/**
 * What a box allows beyond `@project`. Paths are literal, but for patterns in `hide`, and relative ones start at `cwd`.
 *
 * @example
 * const options: SandboxOptions = { net: ['api.example'], hide: ['*.pem'], env: ['API_URL'] };
 */
export interface SandboxOptions {
  /** The project's folder. By default it is this process's working folder. */
  readonly cwd?: string | undefined;
  /** Such as `@npm`, or a policy file as `@./file`. */
  readonly profiles?: readonly string[] | undefined;
  /** Each is a host with an optional port, a URL, or `all`. */
  readonly net?: readonly string[] | undefined;
  readonly read?: readonly string[] | undefined;
  /** These can be read too. */
  readonly write?: readonly string[] | undefined;
  readonly hide?: readonly string[] | undefined;
  readonly sockets?: readonly string[] | undefined;
  /** A list of `NAME`, `NAME_*` and `NAME=VALUE`, or an object of values to set. */
  readonly env?: readonly string[] | Readonly<Record<string, string | undefined>> | undefined;
  /** Rules in ppriv's language, as for `-r`. */
  readonly rules?: string | readonly string[] | undefined;
  /** Skip and warn of what this machine cannot enforce, where `sandbox` would otherwise reject with ENOTSUP. */
  readonly bestEffort?: boolean | undefined;
  /** Is told of each refusal as it happens, also of those of a server that a command has left running. */
  readonly onRefusal?: ((refusal: Refusal) => unknown) | undefined;
  /** Is asked once for each host and port that no rule allows or denies. Only `true` within 60 seconds allows. */
  readonly askHost?: ((request: HostRequest) => boolean | PromiseLike<boolean>) | undefined;
}

interface CommandOptions {
  /** Where the command starts, from the box's folder. It changes no rule. */
  readonly cwd?: string | undefined;
  /** Variables to set on top of the box's. `undefined` removes one. A copy of `process.env` sets only what differs from it. */
  readonly env?: Readonly<Record<string, string | undefined>> | undefined;
  /** In milliseconds. All that the command has started then gets SIGTERM, and SIGKILL two seconds later. */
  readonly timeout?: number | undefined;
  /** Kills all that the command has started, even after the command itself has ended. */
  readonly signal?: NodeAbortSignal | undefined;
}

/**
 * The options of `box.run`.
 *
 * @example
 * const options: RunOptions = { input: 'one\ntwo\n', timeout: 5000 };
 */
export interface RunOptions extends CommandOptions {
  /** The command's standard input, which is otherwise empty. */
  readonly input?: string | Uint8Array | undefined;
  /** The most bytes of stdout, and of stderr: 16 MiB by default. A command that writes more is killed. */
  readonly maxBuffer?: number | undefined;
}

/**
 * The options of `box.spawn`.
 *
 * @example
 * const options: SpawnOptions = { stdio: ['ignore', 'pipe', 'inherit'] };
 */
export interface SpawnOptions extends CommandOptions {
  /** As for `child_process.spawn`. */
  readonly stdio?: NodeStdio | undefined;
}

/**
 * How a command has ended.
 *
 * @example
 * const summarize = (result: RunResult) => (result.timedOut ? 'too slow' : result.stdout);
 */
export interface RunResult {
  /** The exit status, or `null` after a signal or a timeout. */
  readonly status: number | null;
  /** Such as `SIGKILL`. */
  readonly signal: string | null;
  readonly stdout: string;
  readonly stderr: string;
  /** The first 1,000 for each kind of access. */
  readonly refusals: readonly Refusal[];
  /** How many more there were. */
  readonly omittedRefusals: number;
  readonly timedOut: boolean;
  /** The output was cut at `maxBuffer`. */
  readonly truncated: boolean;
}

/**
 * Commands in one box share a temporary folder, and reach each other's servers.
 *
 * @example
 * await using box: Sandbox = await sandbox();
 */
export interface Sandbox extends DisposesAsync {
  /**
   * Runs a command to its end, without a shell. It rejects with a `PrivError` if the command could not be started.
   *
   * @example
   * const { status, stdout, refusals } = await box.run('npm', ['test'], { timeout: 60_000 });
   */
  run(file: string, args?: readonly string[], options?: RunOptions): Promise<RunResult>;
  /**
   * Starts a command, as `child_process.spawn` does.
   *
   * @example
   * box.spawn('npm', ['run', 'dev']).stdout.pipe(process.stdout);
   */
  spawn(
    file: string,
    args?: readonly string[],
    options?: SpawnOptions & { readonly stdio?: 'pipe' | undefined },
  ): NodePipedChildProcess;
  /**
   * With other `stdio`, a stream of the result may be `null`.
   *
   * @example
   * const server = box.spawn('npm', ['run', 'dev'], { stdio: 'inherit' });
   */
  spawn(file: string, args?: readonly string[], options?: SpawnOptions): NodeChildProcess;
  /**
   * Kills every process in the box, and removes its temporary folder.
   *
   * @example
   * await box.close();
   */
  close(): Promise<void>;
}
