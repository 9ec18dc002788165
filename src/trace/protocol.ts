// What the tracer is told to watch, and the records that it sends. src/kernel/layouts/trace.ts has the bytes.
import { readSync, writeSync } from 'node:fs';
import {
  ANSWER,
  ARGUMENT,
  EVENT,
  FLAG,
  QUICK,
  RECORD,
  WATCH,
  WATCH_COUNT,
  WHEN,
} from '../kernel/layouts/trace';
import { sizeOf } from '../kernel/struct';

export { QUICK, WHEN };

const ARGUMENT_KINDS = {
  number: ARGUMENT.NUMBER,
  path: ARGUMENT.PATH,
  'path at': ARGUMENT.PATH_AT,
  file: ARGUMENT.FILE,
  socket: ARGUMENT.SOCKET,
  bytes: ARGUMENT.BYTES,
  message: ARGUMENT.MESSAGE,
  answer: ARGUMENT.ANSWER,
  'answer in message': ARGUMENT.ANSWER_IN_MESSAGE,
};
/** What the tracer is to read behind each argument, by its index. */
export type Reads = Readonly<Partial<Record<number, keyof typeof ARGUMENT_KINDS>>>;

export interface Watch {
  /** `WHEN` bits. */
  readonly when: number;
  readonly reads: Reads;
}

/** One report. Texts hold a byte in each character. */
export interface Call {
  readonly thread: number;
  readonly number: number;
  readonly args: readonly bigint[];
  /** By argument: a path as given, the name of a socket's protocol, or the bytes pointed to. */
  readonly texts: readonly string[];
  /** By argument: the folder that a path starts from, or the file behind a descriptor. */
  readonly starts: readonly string[];
  /** Minus the error on failure; `undefined` at the entry. */
  readonly result: number | undefined;
  /** A report of the result will follow. */
  readonly awaited: boolean;
  /** The process does not let itself be read, so texts are missing. */
  readonly unreadable: boolean;
}

export interface Listener {
  onCall(call: Call): void;
  /**
   * With the command's wait status, and whether it was sent a signal that asks it to stop. Its parent learns of
   * the end once this has returned.
   */
  onEnd(status: number, wasSignalled: boolean): void;
  /** Asked after `onEnd`. Under --learn, true turns a status of 0 into 3. */
  hasFailed?(): boolean;
  /** The tracer has gone before the command. */
  onLoss(): void;
}

const [WATCH_SIZE, HEAD_SIZE, ARGUMENT_COUNT] = [sizeOf(WATCH), sizeOf(RECORD), 6];
const BUFFER_SIZE = 256 << 10;

/** An argument as the kernel reads an int. */
export function intArgument(call: Call, index: number): number {
  return Number(BigInt.asIntN(32, call.args[index] ?? 0n));
}

/** The 32-bit field at an offset of what an argument points to; 0 if it could not be read. */
export function fieldOf(call: Call, index: number, offset: number): number {
  const bytes = Buffer.from(call.texts[index] ?? '', 'latin1');
  return offset + 4 <= bytes.length ? bytes.readInt32LE(offset) : 0;
}

export function encodeWatches(watches: ReadonlyMap<number, Watch>): Uint8Array {
  const bytes = new Uint8Array(WATCH_COUNT * WATCH_SIZE);
  for (const [number, { when, reads }] of watches) {
    bytes[number * WATCH_SIZE] = when;
    for (const [index, kind = 'number'] of Object.entries(reads)) {
      bytes[number * WATCH_SIZE + 1 + Number(index)] = ARGUMENT_KINDS[kind];
    }
  }
  return bytes;
}

function readCall(buffer: Buffer, view: DataView, start: number, watches: ReadonlyMap<number, Watch>): Call {
  const isEntry = view.getUint16(start + 4, true) === EVENT.ENTERED;
  const flags = view.getUint16(start + 6, true);
  const number = view.getInt32(start + 12, true);
  const watch = watches.get(number);
  const reads = watch && (isEntry || !(watch.when & WHEN.ENTRY)) ? watch.reads : {};
  const args: bigint[] = [];
  const texts: string[] = [];
  const starts: string[] = [];
  let at = start + HEAD_SIZE;
  const nextText = (): string => {
    const first = at + 2;
    at = first + view.getUint16(at, true);
    return buffer.toString('latin1', first, at);
  };
  for (let index = 0; index < ARGUMENT_COUNT; index++) {
    const kind = reads[index] ?? 'number';
    args.push(view.getBigUint64(start + 24 + 8 * index, true));
    texts.push(kind === 'number' || kind === 'file' ? '' : nextText());
    starts.push(kind === 'path' || kind === 'path at' || kind === 'file' ? nextText() : '');
  }
  return {
    thread: view.getInt32(start + 8, true),
    number,
    args,
    texts,
    starts,
    result: isEntry ? undefined : view.getInt32(start + 16, true),
    awaited: (flags & FLAG.AWAITED) !== 0,
    unreadable: (flags & FLAG.UNREADABLE) !== 0,
  };
}

/** A tracer that is killed in the middle of an exchange leaves an error in place of an end of file. */
function unlessGone(transfer: () => number): number {
  try {
    return transfer();
  } catch (error) {
    if (['EPIPE', 'ECONNRESET'].includes((error as NodeJS.ErrnoException).code ?? '')) return 0;
    throw error;
  }
}

/** Hands each record to a listener, up to the command's end. It is made once the command's pid is known. */
export function readRecords(
  channel: number,
  watches: ReadonlyMap<number, Watch>,
  listenTo: (command: number) => Listener,
): void {
  let listener: Listener | undefined;
  const buffer = Buffer.allocUnsafeSlow(BUFFER_SIZE);
  const view = new DataView(buffer.buffer);
  for (let filled = 0; ; ) {
    const got = unlessGone(() => readSync(channel, buffer, filled, BUFFER_SIZE - filled, null));
    // Where tracing could not begin, the launcher has said why.
    if (got === 0) listener?.onLoss();
    if (got === 0) return;
    filled += got;
    let at = 0;
    while (filled - at >= HEAD_SIZE && filled - at >= view.getUint32(at, true)) {
      const kind = view.getUint16(at + 4, true);
      const flags = view.getUint16(at + 6, true);
      if (kind === EVENT.BEGAN) listener = listenTo(view.getInt32(at + 8, true));
      else if (kind === EVENT.ENDED)
        listener?.onEnd(view.getInt32(at + 16, true), (flags & FLAG.INTERRUPTED) !== 0);
      else listener?.onCall(readCall(buffer, view, at, watches));
      const answer = kind === EVENT.ENDED && listener?.hasFailed?.() ? ANSWER.FAILED : ANSWER.ALL_WELL;
      if (flags & FLAG.HELD) unlessGone(() => writeSync(channel, answer));
      if (kind === EVENT.ENDED) return;
      at += view.getUint32(at, true);
    }
    buffer.copyWithin(0, at, filled);
    filled -= at;
  }
}
