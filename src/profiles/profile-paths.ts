// Fits the paths of the profiles to this user, who cannot edit them to suit an odd set-up.
import type { Account } from '../host/accounts';
import type { State } from '../host/state';
import type { PathObject, Rule } from '../model/language/rule';
import { isVirtualEnvironment, VIRTUAL_ENVIRONMENT } from './env-files';
import {
  homeOfUser,
  kindAt,
  namesIn,
  namesStartingWith,
  realPathOf,
  unlessUnreadable,
  wholeText,
} from './machine';

interface Caller {
  readonly before: State;
  readonly account: Account | undefined;
  readonly environment: Readonly<Record<string, string | undefined>>;
}

const isAbsolute = (path: string | undefined): path is string => path?.startsWith('/') === true;

/** A directory service is slow, so it is asked only for want of HOME, or of a file of accounts that can be read whole. */
function homeOfAccount(uid: number, asksService: boolean): string | undefined {
  if (asksService) return homeOfUser(uid);
  const line = new RegExp(`^[^:\\n]*:[^:\\n]*:${uid}:[^:\\n]*:[^:\\n]*:([^:\\n]*)`, 'm');
  return unlessUnreadable(
    () => line.exec(wholeText('/etc/passwd') ?? '')?.[1],
    () => homeOfUser(uid),
  );
}

/** Tells which paths under `~` may exist in a home folder. What cannot be looked at may. */
function presenceIn(home: string): (object: PathObject) => boolean {
  const names = unlessUnreadable<string[] | undefined>(
    () => namesIn(home),
    () => undefined,
  );
  return ({ path, match }) => {
    const first = path.split('/')[1] ?? '';
    if (names && !names.some((name) => name.startsWith(first))) return false;
    const cut = path.lastIndexOf('/') + 1;
    return unlessUnreadable(
      () =>
        match === 'prefix'
          ? namesStartingWith(home + path.slice(0, cut), path.slice(cut)).length > 0
          : kindAt(home + path) !== undefined,
      () => true,
    );
  };
}

/** Some people keep Python's packages in `~/.env`. */
function sparingPython(rule: Rule, { path }: PathObject, home: string): Rule {
  const isSpared = rule.deny && path === '/.env' && isVirtualEnvironment(home + path);
  return isSpared ? { ...rule, spared: new Map([['.env', VIRTUAL_ENVIRONMENT]]) } : rule;
}

/** The caller's home where `~` stands for another: because it changes its user, or HOME is not its account's. */
export function otherHomeOf({ before, account, environment: { HOME } }: Caller): string | undefined {
  const given = account?.user?.home ?? HOME;
  const home = account?.user ? HOME : homeOfAccount(before.credential.uid[0], !isAbsolute(HOME));
  if (!isAbsolute(home) || home === '/' || home === given) return undefined;
  return isAbsolute(given) && realPathOf(home) === realPathOf(given) ? undefined : home;
}

/** `home` is what `~` stands for. The secrets in `otherHome` are denied too, as far as they exist. */
export function fitProfilePaths(
  rules: readonly Rule[],
  home: string | undefined,
  otherHome: string | undefined,
): Rule[] {
  const isInOtherHome = otherHome === undefined ? undefined : presenceIn(otherHome);
  return rules.flatMap((rule) => {
    const { object, profile, deny } = rule;
    if (profile === undefined || object.kind !== 'path') return rule;
    const at = (path: string): Rule => ({
      ...rule,
      written: undefined,
      object: { ...object, path, home: false },
    });
    // KUBECONFIG is a list.
    if (!object.home)
      return isList(rule, object) ? [rule, ...object.path.split(':').filter(Boolean).map(at)] : rule;
    const inOther = (): Rule[] =>
      otherHome === undefined ? [] : [sparingPython(at(otherHome + object.path), object, otherHome)];
    if (!isAbsolute(home)) return inOther();
    return [sparingPython(rule, object, home), ...(deny && isInOtherHome?.(object) ? inOther() : [])];
  });
}

const isList = ({ written }: Rule, { path }: PathObject): boolean =>
  path.includes(':') && written?.includes('KUBECONFIG') === true;
