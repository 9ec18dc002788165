// One command of a box: its launcher, and the channel to its supervisor.

import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { Socket } from 'node:net';
import { resolve as resolvePath } from 'node:path';
import { inspect } from 'node:util';
import { channelStep, encodeMessage, type Message, MessageReader } from '../channel/messages';
import { Refusals } from '../channel/refusal';
import type { Refusal } from '../channel/refusal-type';
import { environmentSteps } from '../enforce/environment';
import type { Plan } from '../enforce/plan';
import { endingTable } from '../enforce/supervisor/ending';
import { LiveHost } from '../host/live';
import { ARCH, syscall } from '../kernel/addon';
import { pathToText } from '../kernel/byte-path';
import { errnoName, FAMILY, OPEN, SOCKET } from '../kernel/constants';
import { encodePlan, type Step } from '../kernel/encode';
import { MESSAGE } from '../kernel/layouts/channel';
import { BOX, TABLE } from '../kernel/layouts/sandbox';
import { encodeRows } from '../kernel/struct';
import { PrivError } from '../model/errors';
import { warn } from '../process/warnings';
import type { ReadyPlan } from './box-plan';
import { type HostQuestions, SUPERVISORS_PATIENCE } from './hosts';
import type { Keeper } from './keeper';
import type { BoxSettings, Command, Variables } from './options';

/** Of each kind. */
export const MOST_REFUSALS = 1000;

/** What all commands of a box share. */
export interface Shared {
  readonly launcher: string;
  readonly settings: BoxSettings;
  readonly keeper: Keeper;
  readonly hosts: HostQuestions | undefined;
}

export interface Outcome {
  /** As wait4 gives it. */
  readonly status: number;
  readonly timedOut: boolean;
  /** How many refusals the supervisor has not sent. */
  readonly leftOut: number;
}

export type Stdio = Exclude<StdioOptions, string>;

const codeOf = (errno: number): `E${string}` => errnoName(errno) as `E${string}`;

function variableSteps({ request }: Plan, variables: Variables): Step[] {
  const rules = Object.entries(variables).map(([pattern, value]) =>
    value === undefined ? { deny: true, pattern } : { deny: false, pattern, value, pieces: [value] },
  );
  const denials = request.variableRules?.filter(({ deny }) => deny) ?? [];
  return environmentSteps({ ...request, variables: {}, variableRules: [...denials, ...rules] });
}

/** The plan, after its size. The descriptors of the channel, the keeper and the record follow those of `stdio`. */
function planMessage(shared: Shared, { plan, bytes }: ReadyPlan, command: Command, stdio: Stdio): Buffer {
  const { settings, hosts } = shared;
  const [first, ipc] = [stdio.length, stdio.indexOf('ipc')];
  const box = { keeper: first + 1, record: first + 2, patience: hosts ? SUPERVISORS_PATIENCE : 0 };
  const before: Step[] = [
    channelStep({ descriptor: first, mostRefusals: settings.onRefusal ? undefined : MOST_REFUSALS }),
    { op: 'table', id: TABLE.BOX, bytes: encodeRows(BOX, [box]) },
    { op: 'table', ...endingTable(command.timeout) },
  ];
  const cwd = resolvePath(pathToText(settings.folder), command.cwd ?? '.');
  const after: Step[] = [
    // Only now, so that the sandbox judges the way there.
    { op: 'label', text: `cannot enter ${cwd}` },
    { op: 'call', call: 'chdir', args: [cwd] },
    ...variableSteps(plan, { PWD: cwd, ...(ipc >= 0 && { NODE_CHANNEL_FD: `${ipc}` }), ...command.env }),
    { op: 'exec', first: 0, hint: '' },
  ];
  const message = Buffer.concat([Buffer.alloc(4), encodePlan(before, ARCH), bytes, encodePlan(after, ARCH)]);
  message.writeUInt32LE(message.length - 4);
  return message;
}

/** A pipe in `stdio` would show in the ChildProcess, and hold back its `close` while a server is left. */
function socketPair(): [ours: Socket, theirs: number] {
  const ends = new Int32Array(2);
  const result = syscall(
    'socketpair',
    FAMILY.UNIX,
    SOCKET.STREAM | OPEN.CLOEXEC,
    0,
    new Uint8Array(ends.buffer),
  );
  if (result < 0)
    throw new PrivError(codeOf(-result), `cannot make a socket for the command: ${codeOf(-result)}`);
  return [new Socket({ fd: ends[0] as number, readable: true, writable: true }), ends[1] as number];
}

export class Launch {
  readonly child: ChildProcess;
  /** Settles when the command itself has ended, or has not started. */
  readonly outcome: Promise<Outcome | PrivError>;
  /** Resolves once nothing of the command is left. */
  readonly gone: Promise<void>;
  /** Gets the refusals, as `onRefusal` of the box does. */
  collect: ((refusal: Refusal) => void) | undefined;
  readonly #shared: Shared;
  readonly #channel: Socket;
  readonly #refusals: Refusals;
  readonly #complaints: { errno: number; text: string }[] = [];
  #settle: (outcome: Outcome | PrivError) => void = () => {};
  #hasFailed = false;
  #hasThrown = false;
  #timedOut = false;
  #leftOut = 0;
  #isEnding = false;

  /** A command that is `detached` has no terminal, and gets none of its signals. */
  constructor(shared: Shared, ready: ReadyPlan, command: Command, stdio: Stdio, detached: boolean) {
    const { launcher, settings, keeper } = shared;
    const message = planMessage(shared, ready, command, stdio);
    const [channel, theirs] = socketPair();
    try {
      this.child = spawn(launcher, ['--box', `${stdio.length}`, ...command.words], {
        cwd: pathToText(settings.folder),
        env: settings.environment,
        stdio: [...stdio, theirs, keeper.socket, keeper.record],
        detached,
      });
    } catch (error) {
      channel.destroy();
      throw error;
    } finally {
      syscall('close', theirs);
    }
    // A launcher that has gone shows by the channel's end.
    channel.on('error', () => {}).write(message);
    this.child.stdio?.splice(stdio.length);
    [this.#shared, this.#channel] = [shared, channel];
    this.#refusals = new Refusals(ready.plan.request.assignment, new LiveHost());
    this.outcome = new Promise((resolve) => {
      this.#settle = resolve;
    });
    const reader = new MessageReader();
    channel.on('data', (chunk) => {
      for (const each of reader.read(chunk)) this.#take(each);
    });
    const closed = new Promise<void>((resolve) => channel.on('close', () => resolve()));
    const exited = new Promise<void>((resolve) =>
      this.child.pid === undefined ? resolve() : this.child.once('exit', () => resolve()),
    );
    void closed.then(() => this.#settle(this.#failure()));
    this.gone = Promise.all([closed, exited]).then(() => {});
  }

  /** Whether the launcher has said why it has failed. */
  get hasComplained(): boolean {
    return this.#complaints.length > 0;
  }

  /** Kills the command, and all that it has started. */
  end(): void {
    if (this.#isEnding || !this.#channel.writable) return;
    this.#isEnding = true;
    this.#channel.ref().write(encodeMessage(MESSAGE.END));
    this.child.ref();
  }

  #failure(): PrivError {
    const text = this.#complaints.map((each) => each.text).join('; ');
    const errno = this.#complaints.find((each) => each.errno > 0)?.errno;
    return new PrivError(
      errno ? codeOf(errno) : 'EIO',
      text || "the command's supervisor has gone without a word",
    );
  }

  #take(message: Message): void {
    const { hosts } = this.#shared;
    switch (message.type) {
      case 'refusal': {
        const { record } = message;
        const name = record.kind === 'endpoint' && record.name && hosts?.asTyped(record.name);
        const refusal = this.#refusals.of(name ? { ...record, name } : record);
        if (refusal) void this.#tell(refusal);
        break;
      }
      case 'question':
        void hosts
          ?.answer(message.question)
          .then((answer) => this.#channel.writable && this.#channel.write(answer));
        break;
      case 'complaint':
        this.#complaints.push({ errno: message.errno, text: message.text.replace(/^ppriv: /, '').trim() });
        break;
      case 'left out':
        this.#leftOut += message.count;
        break;
      case 'timed out':
        this.#timedOut = true;
        break;
      case 'not started':
        // The reason follows.
        this.#hasFailed = true;
        break;
      case 'ended':
        if (this.#hasFailed) this.#settle(this.#failure());
        else warn(this.#complaints.map(({ text }) => text));
        // What it has left running is no reason for the caller to stay alive.
        if (!this.#isEnding) this.#channel.unref();
        this.#settle({ status: message.status, timedOut: this.#timedOut, leftOut: this.#leftOut });
        break;
    }
  }

  async #tell(refusal: Refusal): Promise<void> {
    const { onRefusal } = this.#shared.settings;
    this.collect?.(refusal);
    try {
      await onRefusal?.(refusal);
    } catch (error) {
      // The command chooses what is refused, so it must not be able to end the caller by that.
      if (!this.#hasThrown) process.emitWarning(`onRefusal has thrown ${inspect(error)}`, 'PrivWarning');
      this.#hasThrown = true;
    }
  }
}
