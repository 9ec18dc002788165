// Which folders may become one rule, and how a rule spells a path.

import { realpathSync } from 'node:fs';
import { isWithin, parentPath, pathToBytes, pathToText, textToBuffer } from '../kernel/byte-path';
import { printable } from '../model/errors';
import type { PathObject } from '../model/language/rule';

/** Installed software and the like: nothing there is a secret. */
const PUBLIC = /^\/(usr|lib|lib64|sys|nix\/store)\//;
/** Their entries belong to unrelated programs and people, so a few of them say nothing about the rest. */
const SHARED =
  /^\/(etc(\/(ssh|ssl))?|dev(\/shm)?|home|root|media|mnt|opt|proc|run(\/user(\/\d+)?)?|srv|tmp|var(\/(cache|lib|log|tmp))?)$/;
const SHARED_IN_HOME = /^\/\.(aws|cache|config|gnupg|local(\/(share|state))?|ssh)$/;
const FLEETING = /^\/(dev|run|tmp|var\/tmp)(\/|$)/;
/** So many rules in one folder are past reading, whatever the folder. */
const UNREADABLE = 200;

export const showBytes = (bytes: string): string => printable(pathToText(bytes));

function realFolder(path: string | undefined): string | undefined {
  try {
    const real = path ? realpathSync.native(textToBuffer(path), 'latin1') : '/';
    return real === '/' ? undefined : real;
  } catch {
    return undefined;
  }
}

/** Real paths. None is ever the root. */
export interface Folders {
  readonly working?: string | undefined;
  readonly home?: string | undefined;
  /** Where programs put temporary files, unless that is one of the other two. */
  readonly temporary?: string | undefined;
}

export function ownFolders({ HOME, TMPDIR }: NodeJS.ProcessEnv): Folders {
  const [working, home, temporary] = ['.', HOME, TMPDIR || '/tmp'].map(realFolder);
  return { working, home, temporary: temporary === working || temporary === home ? undefined : temporary };
}

/** Whether a rule on this tree takes in everything, or all of the home folder. */
export const isSweeping = (folder: string, { home }: Folders): boolean =>
  folder === '/' || (home !== undefined && isWithin(home, folder));

/** As ~/.config is. */
export const isSharedInHome = (folder: string, { home }: Folders): boolean =>
  home !== undefined && isWithin(folder, home) && SHARED_IN_HOME.test(folder.slice(home.length));

const isShared = (folder: string, folders: Folders): boolean =>
  SHARED.test(folder) || isSharedInHome(folder, folders);

/** Whether a rule on this tree takes in much that is not the command's: other programs' files, or other projects. */
export function isWide(folder: string, folders: Folders): boolean {
  const { working } = folders;
  const isAboveProject = working !== undefined && working !== folder && isWithin(working, folder);
  return isShared(folder, folders) || isAboveProject || isSweeping(folder, folders);
}

/** Whether a folder holds much that is other programs', and keeps what is made in it. */
export const isCrowded = (folder: string, folders: Folders): boolean =>
  isSweeping(folder, folders)
    ? folder !== folders.temporary
    : isSharedInHome(folder, folders) || (SHARED.test(folder) && !FLEETING.test(folder));

/** `many` rules make a tree of the user's one rule; in a public one, far fewer do. */
export function mergeTest(
  folders: Folders,
  many: number,
  reads: boolean,
): (folder: string, rules: number) => boolean {
  const { working } = folders;
  return (folder, rules) => {
    if (rules < 2 || rules >= UNREADABLE) return rules >= UNREADABLE;
    if (isWide(folder, folders)) return false;
    const isOwn = working !== undefined && isWithin(folder, working);
    return rules >= (reads && !isOwn && PUBLIC.test(folder) ? Math.ceil(many / 3) : many);
  };
}

/** How much of a path is UTF-8 that is safe to show. A backslash quotes line breaks and tabs. */
function spellableLength(path: string): number {
  if (/^[ -~]*$/.test(path)) return path.length;
  let length = 0;
  for (const character of pathToText(path)) {
    const bytes = pathToBytes(character);
    if (
      !path.startsWith(bytes, length) ||
      !(printable(character) === character || '\n\t'.includes(character))
    )
      break;
    length += bytes.length;
  }
  return length;
}

/** Where the very start of a name cannot be spelt, only a rule on its folder can grant it. */
export function unspellableFolder(path: string): string | undefined {
  const start = path.slice(0, spellableLength(path));
  return start !== path && start.endsWith('/') ? parentPath(start) : undefined;
}

/** With `./` or `~` where it can. A name that cannot be spelt in full is named by its start. */
export function spell(
  real: string,
  isTree: boolean,
  { working, home }: Folders,
): Omit<PathObject, 'optional'> {
  const length = spellableLength(real);
  const match = length < real.length ? 'prefix' : isTree ? 'tree' : 'exact';
  const holds = (folder: string | undefined): folder is string =>
    folder !== undefined && folder.length <= length && isWithin(real, folder);
  const from = (folder: string): string => pathToText(real.slice(folder.length, length));
  if (holds(home) && !(holds(working) && working.length > home.length))
    return { kind: 'path', path: from(home), match, home: true };
  return { kind: 'path', path: holds(working) ? `.${from(working)}` : from(''), match, home: false };
}

/** For a message. */
export function showPath(path: string, folders: Folders): string {
  const { home, path: text } = spell(path, false, folders);
  return printable(`${home ? '~' : ''}${text}`);
}

/** For a message of `ppriv run`, in which a path of the project is written as people type it. */
export const showPlainPath = (path: string, folders: Folders): string =>
  showPath(path, folders).replace(/^\.\/(?=[\w.])/, '');
