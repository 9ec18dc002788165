// Fits a profile's rules on `~` to this user, who cannot edit them to suit an odd set-up.

import type { Owner } from '../host/host';
import type { PathObject, Rule } from '../model/language/rule';
import { type ProfileFiles, unlessUnreadable } from './files';

/** Whom the command starts as. */
export interface Identity {
  readonly uid: number;
  /** Whom it becomes, if that is another. */
  readonly owner: Owner | undefined;
  /** Nothing will be started, so no folder is made. */
  readonly isDryRun: boolean;
  /** Its words, as far as they are known. A process that restricts itself has none. */
  readonly command: readonly string[] | undefined;
}

const isAbsolute = (path: string | undefined): path is string => path?.startsWith('/') === true;

/** A directory service is slow, so it is asked only for want of HOME, or of a file of accounts that can be read whole. */
function homeOfAccount(files: ProfileFiles, uid: number, asksService: boolean): string | undefined {
  if (asksService) return files.homeOfUser(uid);
  const line = new RegExp(`^[^:\\n]*:[^:\\n]*:${uid}:[^:\\n]*:[^:\\n]*:([^:\\n]*)`, 'm');
  return unlessUnreadable(
    () => line.exec(files.wholeText('/etc/passwd') ?? '')?.[1],
    () => files.homeOfUser(uid),
  );
}

/** Tells which paths under `~` may exist in a home folder. What cannot be looked at may. */
function presenceIn(files: ProfileFiles, home: string): (object: PathObject) => boolean {
  const names = unlessUnreadable<string[] | undefined>(
    () => files.namesIn(home),
    () => undefined,
  );
  return ({ path, match }) => {
    const first = path.split('/')[1] ?? '';
    if (names && !names.some((name) => name.startsWith(first))) return false;
    const cut = path.lastIndexOf('/') + 1;
    return unlessUnreadable(
      () =>
        match === 'prefix'
          ? files.namesIn(home + path.slice(0, cut), path.slice(cut)).length > 0
          : files.kindAt(home + path) !== undefined,
      () => true,
    );
  };
}

/** The caller's home where `~` stands for another: because it changes its user, or HOME is not its account's. */
export function otherHomeOf(files: ProfileFiles, { uid, owner }: Identity): string | undefined {
  const { HOME } = files.host.environment;
  const given = files.environment.HOME;
  const home = owner ? HOME : homeOfAccount(files, uid, !isAbsolute(HOME));
  if (!isAbsolute(home) || home === '/' || home === given) return undefined;
  return isAbsolute(given) && files.realPathOf(home) === files.realPathOf(given) ? undefined : home;
}

/** A secret under `~` is denied in `otherHome` too, as far as it exists. Without any home, a default on `~` is left out. */
export function fitToHomes(
  rules: readonly Rule[],
  files: ProfileFiles,
  otherHome: string | undefined,
): Rule[] {
  const hasHome = isAbsolute(files.environment.HOME);
  const isInOtherHome = otherHome === undefined ? undefined : presenceIn(files, otherHome);
  return rules.flatMap((rule) => {
    const { object, profile, isSecret } = rule;
    if (object.kind !== 'path' || !object.home) return rule;
    const inOtherHome = (): Rule[] =>
      otherHome === undefined
        ? []
        : [
            {
              ...rule,
              written: undefined,
              object: { ...object, path: otherHome + object.path, home: false },
            },
          ];
    if (!hasHome && profile !== undefined) return inOtherHome();
    return isSecret && isInOtherHome?.(object) ? [rule, ...inOtherHome()] : rule;
  });
}
