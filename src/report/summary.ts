// The words of the summary with which `ppriv run` ends. All that it is given is fit to be shown already.

import type { NoticeWords } from '../enforce/request';
import { REFUSAL_NOTICES } from './refusal-notices';

/** Why a change was refused. `BY_GIT`: git was updating a guarded file of the project. `GLOBAL_GIT`: `git config --global`. */
export type Guard = Exclude<keyof NoticeWords, 'NO_MORE'> | 'BY_GIT' | 'GLOBAL_GIT';

const MOST_LISTED = 5;
const MOST_OPTIONS = 8;
/** Of the project's files, of the variables, and of the other files. */
const MOST_HIDDEN = [2, 4, 2] as const;
const LONGEST_OBJECT = 160;

const LEADS = {
  net: 'refused network access to',
  socket: 'refused connecting to the socket',
  write: 'refused writing',
  read: 'refused reading',
} as const;

const shortened = (text: string): string =>
  text.length > LONGEST_OBJECT ? `${[...text].slice(0, LONGEST_OBJECT).join('')}...` : text;

/** `unlisted` is how many there were beyond `objects`. */
function list(objects: readonly string[], most: number, unlisted = 0): string {
  const more = Math.max(objects.length - most, 0) + unlisted;
  return objects.slice(0, most).map(shortened).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

export const refusedLine = (
  access: keyof typeof LEADS,
  objects: readonly string[],
  unlisted: number,
): string =>
  objects.length > 0
    ? `${LEADS[access]} ${list(objects, MOST_LISTED, unlisted)}`
    : `${LEADS[access]} ${unlisted} more, which were too many to keep`;

/** Where an option would allow the change, the advice follows on a line of its own. */
const GUARDED: Readonly<Record<Guard, readonly [before: string, after: string]>> = {
  PROJECT_FILE: ['refused a change to ', ', which tools outside the sandbox obey'],
  GIT_FILE: ['refused a change to ', ', where git finds its settings and hooks'],
  GLOBAL_GIT: [
    'refused a change to ',
    ', where git finds your settings; make that change outside the sandbox',
  ],
  LINK: REFUSAL_NOTICES.LINK,
  // git exits with 0 from a switch or a merge that could not update a file.
  BY_GIT: [
    'refused a change to ',
    ' by git; if "git status" now shows it as changed, run "git restore" on it outside the sandbox, or your next "git commit -a" will undo that change',
  ],
};

export const guardedLine = (guard: Guard, paths: readonly string[]): string =>
  GUARDED[guard][0] + list(paths, MOST_LISTED) + GUARDED[guard][1];

/** For a failed command whose sources use these hidden files and variables. */
export function neededLine(needed: readonly (readonly [name: string, option: string])[]): string {
  const [names, options] = [needed.map(([name]) => name), needed.map(([, option]) => option)];
  const [is, them] = needed.length > 1 ? ['are', 'them'] : ['is', 'that'];
  return `it may need ${list(names, MOST_OPTIONS)}, which ${is} hidden (ppriv run -D shows more); only if you trust the command with ${them}, add: ${options.slice(0, MOST_OPTIONS).join(' ')}`;
}

/** For a failed command that shows no sign of having missed them, so it has no option to paste. */
export function hiddenLine(
  groups: readonly [own: string[], variables: string[], others: string[]],
  unlisted: number,
): string {
  const named = groups.flatMap((names, index) => names.slice(0, MOST_HIDDEN[index]));
  if (named.length === 0) return 'in case the sandbox is the cause, ppriv run -D shows each denial';
  const hidden = list(named, named.length, groups.flat().length - named.length + unlisted);
  return `in case it matters, the sandbox hides ${hidden} (see --read, --env); ppriv run -D shows each denial`;
}
