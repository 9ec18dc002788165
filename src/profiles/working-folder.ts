// `@not-in-home`. A policy that writes the working folder protects nothing where that folder holds the user's start-up files.

import { PrivError, printable } from '../model/errors';
import type { Rule } from '../model/language/rule';
import { type ProfileFiles, unlessUnreadable } from './files';

export function writesWorkingFolder({ deny, privileges, object }: Rule): boolean {
  if (deny || privileges === 'all' || object.kind !== 'path') return false;
  return privileges.includes('file_write') && object.path === '.' && !object.home;
}

/** `homes` are the caller's, and that of the user whom it becomes. */
export function demandProjectFolder(
  files: ProfileFiles,
  rules: readonly Rule[],
  homes: readonly (string | undefined)[],
): void {
  const rule = rules.find((one) => one.refusesHome && writesWorkingFolder(one));
  const folder = rule && files.realPathOf('.');
  if (!rule || folder === undefined) return;
  // A home folder that cannot be reached now may be opened by the command.
  const realHomes = homes.flatMap(
    (home) =>
      (home &&
        unlessUnreadable(
          () => files.realPath(home),
          () => home,
        )) ||
      [],
  );
  const what =
    folder === '/'
      ? 'the root of all files'
      : realHomes.includes(folder)
        ? 'the home folder'
        : realHomes.some((home) => home.startsWith(`${folder}/`)) && 'above the home folder';
  if (!what) return;
  throw new PrivError(
    'EINVAL',
    `the command would be able to write the working folder, and ${printable(folder)} is ${what}: it could change ~/.bashrc and so run unconfined later. Start it in a project's folder`,
  );
}
