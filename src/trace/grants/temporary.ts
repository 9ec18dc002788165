// Whether a program would have put a file in another temporary folder, had TMPDIR named one. Only then does @tmp help.
import { readFileSync, statSync } from 'node:fs';
import { childPath, pathToBuffer } from '../../linux/kernel/byte-path';
import { type Folders, isWithin } from '../folders';
import { readWords } from '../thread-facts';

const USUAL = '/tmp';
/** Node keeps these from run to run, wherever TMPDIR says. */
const CACHE = /^\/(node|v8)-compile-cache[^/]*(\/|$)/;
const LONGEST_SCRIPT = 1 << 20;
/** `/tmp` itself, or the start of a template such as `/tmp/job.XXXXXX` or `'/tmp/job-'`. */
const WRITTEN_OUT = /(?<![\w/.])\/tmp(?:\/([\w.-]*?)X*)?(?![\w/.-])/g;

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

/** Whether the process's arguments, or the scripts among them, ask for this entry in /tmp by name. */
function insistsOnTmp(thread: number, path: string): boolean {
  const words = readWords(thread);
  return [...words, ...words.slice(1, 4).map((word) => scriptAt(thread, word))].some(
    (text) =>
      !text.includes('TMPDIR') &&
      [...text.matchAll(WRITTEN_OUT)].some(([, stem = '']) => path.startsWith(childPath(USUAL, stem))),
  );
}

export function isTemporaryCache(path: string, { temporary }: Folders): boolean {
  return temporary !== undefined && isWithin(path, temporary) && CACHE.test(path.slice(temporary.length));
}

/** For a new entry of the temporary folder. In /tmp, only a name that is made as mkstemp does says anything. */
export function followsTmpdir(path: string, isUnique: boolean, thread: number, folders: Folders): boolean {
  return folders.temporary !== USUAL || (isUnique && !insistsOnTmp(thread, path));
}
