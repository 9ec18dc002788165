// A filter refuses an exec before the file is looked for, so a search of PATH ends at its first guess.
import { readFileSync } from 'node:fs';
import { childPath } from '../../kernel/byte-path';
import { ERRNO } from '../../kernel/constants';
import { isFile, type Places } from '../places';
import type { Call } from '../protocol';

function searchPath(thread: number): string[] {
  try {
    const environment = readFileSync(`/proc/${thread}/environ`, 'latin1');
    return /(?:^|\0)PATH=([^\0]*)/.exec(environment)?.[1]?.split(':') ?? [];
  } catch {
    return [];
  }
}

/** The execve that the program would have come to; nothing if it would have found no file. */
export function asSearched(call: Call, places: Places): Call | undefined {
  const [guess = '', start = ''] = [call.texts[0], call.starts[0]];
  const isThere = (path: string): boolean => isFile(places.find(call.thread, start, path, true).entry);
  if (call.result !== -ERRNO.EPERM || call.unreadable || isThere(guess)) return call;
  if (!guess.startsWith('/')) return undefined;
  const name = guess.slice(guess.lastIndexOf('/') + 1);
  const candidates = searchPath(call.thread)
    .filter((folder) => folder.startsWith('/'))
    .map((folder) => childPath(folder, name));
  const found = candidates.find(isThere);
  if (found) return { ...call, texts: call.texts.with(0, found) };
  // The program may be searching a PATH other than the one that it was started with.
  return candidates.includes(guess) ? undefined : call;
}
