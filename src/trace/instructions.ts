// What a process was told to do, for guesses at what its calls leave open.

import { closeSync, constants, fstatSync, openSync, readFileSync, statSync } from 'node:fs';
import { readProcFile } from '../host/this-process';
import { pathToBuffer } from '../kernel/byte-path';

const LONGEST_SCRIPT = 1 << 20;
const MOST_SCRIPTS = 3;

/** The text of the file that a word names from `folder`, if it may be a script. */
export function scriptAt(folder: string, word: string): string {
  let file: number | undefined;
  try {
    const path = pathToBuffer(word.startsWith('/') ? word : `${folder}/${word}`);
    if (!statSync(path).isFile()) return '';
    // The command may put a pipe in its place, which must not make us wait.
    file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
    const stats = fstatSync(file);
    const text = stats.isFile() && stats.size < LONGEST_SCRIPT ? readFileSync(file, 'latin1') : '';
    return text.includes('\0') ? '' : text;
  } catch {
    return '';
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Its arguments as one line, and the text of each script among the first of them. */
export function instructionsOf(thread: number): string[] {
  const words = readProcFile(`${thread}/cmdline`)?.split('\0') ?? [];
  return [
    words.join(' '),
    ...words.slice(1, 1 + MOST_SCRIPTS).map((word) => scriptAt(`/proc/${thread}/cwd`, word)),
  ];
}
