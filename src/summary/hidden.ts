// The hidden variables and files that a failed command may have missed. No refusal shows those, so this looks for
// them in the command's sources. Most failures have nothing to do with either, so only a plain use counts.

import { basename, resolve } from 'node:path';
import { isWithin, parentPath, pathToBytes } from '../kernel/byte-path';
import { decide } from '../policy/decide';
import { type Policy, pathEntries } from '../policy/policy';
import type { Folders } from '../trace/folders';
import { readEntry } from '../trace/places';
import type { Sources } from './sources';

/** These read `.env` without being told its name. */
const LOADS_ENV = /\b(dotenvx?|load_dotenv|loadEnvFile|env-cmd)\b/;
/** These read `.env.local` and the like as well. */
const FRAMEWORKS = ['next', 'vite', 'nuxt', 'nuxi', 'astro', 'remix', 'react-scripts', 'expo', 'prisma'];
const LOADS_EVERY_ENV = /\b(loadEnv|loadEnvConfig|dotenv-flow)\b/;
const NAMES_HOME = /homedir|HOME|expanduser|Path\.home/;
const HOME_PREFIX = /^(~|\$HOME|\$\{[\w.()]*(HOME|homedir\(\))\})(?=\/)/;
const LONGEST_PATH = 256;
/** Brackets do not end one, or `a().env` would name a file. */
const PATH_LIKE = /[^\s'"`;&|<>=,:]+/g;

/** Those that exist, and that a profile hides, the project's first. The user knows what `--hide` has hidden. */
export function hiddenFiles(policy: Policy, { working, home }: Folders): string[] {
  const named = pathEntries(policy, 'file_read').flatMap(({ effect, origin, object, via }) =>
    effect === 'deny' && origin?.rule.profile && (via === 'rule' || via === 'match') ? object.path : [],
  );
  // No command misses ppriv's own folders.
  const hidden = [...new Set(named)].filter(
    (path) => !path.endsWith('/ppriv') && readEntry(path) && !decide(policy, 'file_read', path).allowed,
  );
  const isOwn = (path: string): boolean =>
    working !== undefined &&
    (isWithin(path, working) || (parentPath(path) !== home && isWithin(working, parentPath(path))));
  return [
    ...hidden.filter(isOwn).sort((a, b) => a.length - b.length),
    ...hidden.filter((path) => !isOwn(path) && home && isWithin(path, home)),
  ];
}

/** The paths that a text may mean. */
function pathsIn({ folder, text }: Sources['texts'][number], { working = '/', home }: Folders): string[] {
  const starts = [...new Set([working, folder, ...(home && NAMES_HOME.test(text) ? [home] : [])])];
  // A method on a line of its own is no file.
  const words = new Set(text.replace(/\n[ \t]+\.(?=\w)/g, '').match(PATH_LIKE));
  return [...words].flatMap((word) => {
    if (word.length > LONGEST_PATH || !/^[.~]|\//.test(word)) return [];
    const name = word.replace(/\)+$/, '');
    if (home && HOME_PREFIX.test(name)) return resolve(name.replace(HOME_PREFIX, () => home));
    // A path that is put together, as in __dirname + '/.env', starts in the middle.
    const rest = name.replace(/^(\$\{?\w+\}?)?\//, '');
    return [resolve(working, name), ...starts.map((start) => resolve(start, rest))];
  });
}

function loadedUnasked(
  { words, texts, dependencies }: Sources,
  hidden: readonly string[],
  working = '/',
): string[] {
  const all = hidden.filter((path) => parentPath(path) === working && /^\.env(\.|$)/.test(basename(path)));
  const isUsed = (loader: RegExp): boolean => texts.some(({ text }) => loader.test(text));
  if (FRAMEWORKS.some((name) => words.has(name)) || isUsed(LOADS_EVERY_ENV)) return all;
  const hasLoader = isUsed(LOADS_ENV) || dependencies.some((name) => LOADS_ENV.test(name));
  return hasLoader ? all.filter((path) => basename(path) === '.env') : [];
}

/** Of a hidden folder, only the files that are named, if any is. */
export function filesInUse(
  hidden: readonly string[],
  operands: readonly string[],
  sources: Sources,
  folders: Folders,
): string[] {
  const named = new Set([
    ...operands.map((word) => resolve(folders.working ?? '/', pathToBytes(word))),
    ...sources.texts.flatMap((source) => pathsIn(source, folders)),
    ...loadedUnasked(sources, hidden, folders.working),
  ]);
  const roots = new Set(hidden);
  const rootOf = (path: string): string | undefined =>
    roots.has(path) ? path : path === '/' ? undefined : rootOf(parentPath(path));
  const used = [...named].filter(
    (path) => path.length <= 2 * LONGEST_PATH && rootOf(path) && readEntry(path),
  );
  const narrowed = new Set(used.flatMap((path) => (roots.has(path) ? [] : rootOf(path))));
  return used.filter((path) => !narrowed.has(path));
}

/** A name such as `EDITOR` is a word too, so it counts only after a `$`, or in a line that speaks of the environment. */
export function variablesInUse(names: readonly string[], { texts }: Sources): string[] {
  const found = new Set<string>();
  for (const line of texts.flatMap(({ text }) => text.split('\n'))) {
    const isAboutVariables = /env/i.test(line);
    for (const [, dollar, name = ''] of line.matchAll(/(\$[{(]?)?(\w\w+)/g))
      if (dollar || isAboutVariables || name.includes('_')) found.add(name);
  }
  return names.filter((name) => found.has(name));
}
