// Whether a program would have put a file in another temporary folder, had TMPDIR named one. Only then does @tmp help.
import { childPath, isWithin } from '../../kernel/byte-path';
import type { Folders } from '../folders';
import { instructionsOf } from '../instructions';

const USUAL = '/tmp';
/** Node keeps these from run to run, wherever TMPDIR says. */
const CACHE = /^\/(node|v8)-compile-cache[^/]*(\/|$)/;
/** `/tmp` itself, or the start of a template such as `/tmp/job.XXXXXX` or `'/tmp/job-'`. */
const WRITTEN_OUT = /(?<![\w/.])\/tmp(?:\/([\w.-]*?)X*)?(?![\w/.-])/g;

/** Whether the process's arguments, or the scripts among them, ask for this entry in /tmp by name. */
function insistsOnTmp(thread: number, path: string): boolean {
  return instructionsOf(thread).some(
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
