// The hidden variables and files that a failed command may have missed. No refusal shows those, so this guesses from
// the words of the command and of its scripts.

import { isWithin, pathToBytes } from '../kernel/byte-path';
import { decide } from '../policy/decide';
import type { Policy } from '../policy/policy';
import { pathEntries } from '../policy/policy';
import type { Folders } from '../trace/folders';
import { scriptAt } from '../trace/instructions';
import { readEntry } from '../trace/places';

const PACKAGE_MANAGER = /(^|\/)(npm|pnpm|yarn|bun)$/;
const MOST_WORDS = 32;

const wordsOf = (text: string): string[] => text.match(/[^\s'";&|()<>]+/g) ?? [];

/** The lines of package.json's scripts that these words name. */
function packageScripts(words: readonly string[], folder: string): string[] {
  try {
    const { scripts } = JSON.parse(scriptAt(folder, 'package.json').replace(/^\xef\xbb\xbf/, ''));
    return words.flatMap((word) => (typeof scripts[word] === 'string' ? scripts[word] : []));
  } catch {
    return [];
  }
}

/** The command's words, with the text of the scripts that they lead to. */
export function textOfCommand(operands: readonly string[], { working = '/' }: Folders): string {
  const words = operands.map(pathToBytes).flatMap(wordsOf);
  const lines = words.some((word) => PACKAGE_MANAGER.test(word)) ? packageScripts(words, working) : [];
  const all = [...words, ...lines.flatMap(wordsOf)];
  const scripts = [...new Set(all)].slice(0, MOST_WORDS).map((word) => scriptAt(working, word));
  return [...all, ...scripts].join('\n');
}

export function mentions(text: string, word: string): boolean {
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1))
    if (!/\w/.test((text[at - 1] ?? '') + (text[at + word.length] ?? ''))) return true;
  return false;
}

export interface HiddenFiles {
  /** Those in the project, and those that the command mentions. */
  readonly likely: readonly string[];
  readonly others: readonly string[];
}

/** Those that exist, and that a profile hides. The user knows what `--hide` has hidden. */
export function hiddenFiles(policy: Policy, { working, home }: Folders, text: string): HiddenFiles {
  const named = pathEntries(policy, 'file_read').flatMap(({ effect, origin, object, via }) =>
    effect === 'deny' && origin?.rule.profile && (via === 'rule' || via === 'match') ? object.path : [],
  );
  // No command misses ppriv's own folders.
  const hidden = [...new Set(named)].filter(
    (path) => !path.endsWith('/ppriv') && readEntry(path) && !decide(policy, 'file_read', path).allowed,
  );
  const own = hidden.filter((path) => working && isWithin(path, working));
  const inHome = hidden.filter((path) => home && isWithin(path, home) && !own.includes(path));
  const isMentioned = (path: string): boolean => mentions(text, path.slice((home?.length ?? 0) + 1));
  return {
    likely: [...own.sort((a, b) => a.length - b.length), ...inHome.filter(isMentioned)],
    others: inHome.filter((path) => !isMentioned(path)),
  };
}
