// What a process was told to do, for guesses at what its calls leave open.

import { readFileSync, statSync } from 'node:fs';
import { readProcFile } from '../host/this-process';
import { pathToBuffer } from '../kernel/byte-path';

const LONGEST_SCRIPT = 1 << 20;
const MOST_SCRIPTS = 3;

function scriptAt(thread: number, word: string): string {
  try {
    const path = pathToBuffer(word.startsWith('/') ? word : `/proc/${thread}/cwd/${word}`);
    const stats = statSync(path);
    const text = stats.isFile() && stats.size < LONGEST_SCRIPT ? readFileSync(path, 'latin1') : '';
    return text.includes('\0') ? '' : text;
  } catch {
    return '';
  }
}

/** Its arguments as one line, and the text of each script among the first of them. */
export function instructionsOf(thread: number): string[] {
  const words = readProcFile(`${thread}/cmdline`)?.split('\0') ?? [];
  return [words.join(' '), ...words.slice(1, 1 + MOST_SCRIPTS).map((word) => scriptAt(thread, word))];
}
