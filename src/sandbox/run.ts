// What `box.run` adds to a launch: input, bounded output, and the result.

import { once } from 'node:events';
import type { Socket } from 'node:net';
import { constants } from 'node:os';
import type { Refusal } from '../channel/refusal-type';
import { PrivError } from '../model/errors';
import { type Launch, MOST_REFUSALS, type Outcome } from './launch';
import type { RunOptions, RunResult } from './types';

const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

class Output {
  isTruncated = false;
  readonly #stream: Socket;
  // One buffer that doubles, since a chunk for each byte would take a hundred times the memory.
  #bytes = Buffer.alloc(0);
  #size = 0;

  constructor(stream: Socket, most: number, onOverflow: () => void) {
    this.#stream = stream;
    stream.on('error', () => {});
    stream.on('data', (chunk: Buffer) => {
      const end = Math.min(this.#size + chunk.length, most);
      if (end > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], Math.min(2 * end, most));
      this.isTruncated ||= this.#size + chunk.length > most;
      chunk.copy(this.#bytes, this.#size, 0, end - this.#size);
      this.#size = end;
      if (this.isTruncated) onOverflow();
    });
  }

  /** A server that is left may go on writing. That is read and dropped, so that it neither blocks nor fails. */
  finish(): string {
    this.#stream.removeAllListeners('data').resume().unref();
    const text = this.#bytes.toString('utf8', 0, this.#size);
    this.#bytes = Buffer.alloc(0);
    return text;
  }
}

function endOf({ status, timedOut }: Outcome): Pick<RunResult, 'status' | 'signal'> {
  const number = status & 0x7f;
  // A command may answer SIGTERM with status 0, which is no success.
  if (number === 0)
    return timedOut ? { status: null, signal: 'SIGTERM' } : { status: status >> 8, signal: null };
  const name = Object.entries(constants.signals).find(([, value]) => value === number)?.[0];
  return { status: null, signal: name ?? `SIG${number}` };
}

export async function resultOf(
  launch: Launch,
  input: RunOptions['input'],
  maxBuffer: number,
): Promise<RunResult> {
  const { child } = launch;
  if (child.pid === undefined) {
    const [cause] = await once(child, 'error');
    throw new PrivError(cause.code, `cannot start the launcher: ${cause.message}`, { cause });
  }
  const exited = once(child, 'exit');
  const [stdout, stderr] = [child.stdout, child.stderr].map(
    (stream) => new Output(stream as Socket, maxBuffer, () => launch.end()),
  ) as [Output, Output];
  // A command need not read its input.
  child.stdin?.on('error', () => {}).end(input);
  const refusals: Refusal[] = [];
  const counts = { read: 0, write: 0, net: 0, socket: 0 };
  let omitted = 0;
  launch.collect = (refusal) => {
    if (++counts[refusal.access] <= MOST_REFUSALS) refusals.push(refusal);
    else omitted++;
  };

  const outcome = await launch.outcome;
  await exited;
  // A server that is left keeps the pipes open. But all that the command wrote is in them, and one whole turn reads it.
  for (let turn = 0; turn < 2 && (child.stdout?.readable || child.stderr?.readable); turn++) await nextTurn();
  launch.collect = undefined;
  const truncated = stdout.isTruncated || stderr.isTruncated;
  const texts = { stdout: stdout.finish(), stderr: stderr.finish() };
  if (outcome instanceof PrivError) throw outcome;
  const { timedOut, leftOut } = outcome;
  return { ...endOf(outcome), ...texts, refusals, omittedRefusals: omitted + leftOut, timedOut, truncated };
}
