// The arguments and the environment that ppriv was started with. The launcher (native/launcher/planner.c) sends them
// as data, so that NODE_OPTIONS and the like cannot affect this Node. Nothing else in the command reads process.argv or
// process.env.
import { closeSync, readSync } from 'node:fs';
import { bytesToText } from '../kernel/byte-path';
import { PrivError } from '../model/errors';
import { writeAll } from './output';

/** Bytes that are not UTF-8 are kept as byte-path.ts describes. */
export interface Invocation {
  readonly words: readonly string[];
  readonly environment: Readonly<Record<string, string | undefined>>;
  /** The process that waits for a plan and becomes the command, the socket to it, and the folder of its `$0`. */
  readonly launcher?: { readonly pid: number; readonly channel: number; readonly startedFrom: string };
}

const OLDEST_NODE = 20;

let received: Invocation;

export const invocation = (): Invocation => received;

function readExactly(channel: number, size: number): Buffer {
  const bytes = Buffer.allocUnsafe(size);
  for (let done = 0, got = 0; done < size; done += got) {
    got = readSync(channel, bytes, done, size - done, null);
    if (got === 0) throw new PrivError('EPIPE', 'the launcher has ended');
  }
  return bytes;
}

function fromLauncher(channel: number, folder: string | undefined): Invocation {
  const texts = bytesToText(readExactly(channel, readExactly(channel, 4).readUInt32LE(0))).split('\0');
  const pid = Number(texts[0]);
  const wordsEnd = 3 + Number(texts[1]);
  // Without this answer the launcher would try another Node.
  if (pid) writeAll(channel, new Uint8Array(1));
  if (folder !== undefined) {
    process.chdir(`/proc/self/fd/${folder}`);
    closeSync(Number(folder));
  }
  const environment: Record<string, string> = Object.create(null);
  for (let index = wordsEnd; index < texts.length; index++) {
    const entry = texts[index] as string;
    const equals = entry.indexOf('=');
    // If a variable is given twice, the first value counts, as it does for getenv.
    if (equals > 0) environment[entry.slice(0, equals)] ??= entry.slice(equals + 1);
  }
  const words = texts.slice(3, wordsEnd);
  return pid
    ? { words, environment, launcher: { pid, channel, startedFrom: texts[2] as string } }
    : { words, environment };
}

function readInvocation(): Invocation {
  const { env } = process;
  const channel = env.PPRIV_CHANNEL;
  // This Node is too old, and the launcher has another to try if this one exits without answering.
  if (env.PPRIV_MAY_DECLINE && Number.parseInt(process.versions.node, 10) < OLDEST_NODE) process.exit(1);
  if (channel !== undefined) return fromLauncher(Number(channel), env.PPRIV_FOLDER);
  // Either Node was run directly, or bin/without-launcher.sh ran it and put one character before each argument.
  const folder = env.PPRIV_MARKED_IN;
  if (folder) process.chdir(folder);
  const words = process.argv.slice(2);
  return { words: folder === undefined ? words : words.map((word) => word.slice(1)), environment: env };
}

/** Also returns to the caller's working folder, if Node was started elsewhere. */
export function receiveInvocation(): Invocation {
  received = readInvocation();
  return received;
}
