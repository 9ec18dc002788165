// Plain writes: process.stdout would cost start-up time, and could leave the caller's pipe non-blocking.
import { writeSync } from 'node:fs';

export const EXIT = { UNREADABLE_PID: 1, USAGE: 2, REFUSED: 3 } as const;

/** A command line that makes no sense, whatever the machine. */
export class UsageError extends Error {}

export function writeAll(descriptor: number, data: string | Uint8Array): void {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // The reader has seen enough, as `head` does.
      if (code === 'EPIPE') return;
      if (code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

export function print(lines: readonly string[]): void {
  if (lines.length > 0) writeAll(1, `${lines.join('\n')}\n`);
}

export function tell(line: string): void {
  try {
    writeAll(2, `${line}\n`);
  } catch {
    // There is nowhere left to say it; the exit status still tells.
  }
}

export function complain(message: string): void {
  tell(`ppriv: ${message}`);
}

/** Breaks text at blanks, and inside a word that is too long for a line. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width)
      lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(...(word.match(new RegExp(`.{1,${width}}`, 'gsu')) ?? ['']));
  }
  return lines;
}

/** JSON leaves C1 and direction characters as they are, and a terminal obeys them. */
export function asJson(value: unknown, indent = 2): string {
  const escaped = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, null, indent).replace(/[^\n -~]/g, escaped);
}
