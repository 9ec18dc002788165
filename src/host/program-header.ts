import type { Host } from './host';

const PT_INTERP = 3;
const MAX_PATH = 4096;
/** As much of a `#!` line as the kernel reads. */
const MAX_LINE = 256;

/** What the kernel needs besides the file itself to start it. */
export type ProgramHeader =
  | { readonly kind: 'elf'; readonly loader: string | undefined }
  | { readonly kind: 'script'; readonly interpreter: string; readonly argument: string }
  | { readonly kind: 'other' };

type ReadAt = (position: number, length: number) => Buffer;

function elfLoader(head: Buffer, readAt: ReadAt): string | undefined {
  // Only 64-bit little-endian programs run under a drop.
  if (head[4] !== 2 || head[5] !== 1) return undefined;
  const [size, count] = [head.readUInt16LE(54), head.readUInt16LE(56)];
  const table = readAt(Number(head.readBigUInt64LE(32)), Math.min(size * count, 65536));
  for (let at = 0; size >= 56 && at + size <= table.length; at += size) {
    if (table.readUInt32LE(at) !== PT_INTERP) continue;
    const length = Math.min(Number(table.readBigUInt64LE(at + 32)), MAX_PATH);
    return readAt(Number(table.readBigUInt64LE(at + 8)), length)
      .toString('latin1')
      .split('\0')[0];
  }
  return undefined;
}

function parseHeader(readAt: ReadAt): ProgramHeader {
  const head = readAt(0, MAX_LINE);
  const text = head.toString('latin1');
  if (text.startsWith('\x7fELF')) return { kind: 'elf', loader: elfLoader(head, readAt) };
  const [, interpreter, argument = ''] = /^#![ \t]*([^ \t\n]+)([^\n]*)/.exec(text) ?? [];
  return interpreter ? { kind: 'script', interpreter, argument: argument.trim() } : { kind: 'other' };
}

/** Reads the start of a regular file. It gives nothing if that cannot be read, or is cut short. */
export function readProgramHeader(host: Host, path: string): ProgramHeader | undefined {
  try {
    return parseHeader((position, length) => {
      const bytes = host.read(path, length, position);
      if (typeof bytes === 'string') throw new Error(bytes);
      return bytes;
    });
  } catch {
    return undefined;
  }
}
