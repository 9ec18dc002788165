// Fits the paths of the profiles to this user, who cannot edit them to suit an odd set-up.
import { type Account, findAccount } from '../linux/state/accounts';
import type { State } from '../linux/state/state';
import type { PathObject, Rule } from '../model/language/rule';
import { kindAt, namesIn, smallText } from './git-settings';
import { realPathOf } from './includes';

interface Caller {
  readonly before: State;
  readonly account: Account | undefined;
  readonly environment: Readonly<Record<string, string | undefined>>;
}

const isAbsolute = (path: string | undefined): path is string => path?.startsWith('/') === true;

/** A directory service is slow, so it is asked only for want of HOME. */
function homeOfAccount(uid: number, asksService: boolean): string | undefined {
  if (asksService) return findAccount(uid, 0)?.user?.home;
  return new RegExp(`^[^:\\n]*:[^:\\n]*:${uid}:[^:\\n]*:[^:\\n]*:([^:\\n]*)`, 'm').exec(
    smallText('/etc/passwd'),
  )?.[1];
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
  const present = otherHome === undefined ? [] : namesIn(otherHome);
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
    if (!isAbsolute(home)) return otherHome === undefined ? [] : at(otherHome + object.path);
    const isThereToo =
      deny && present.includes(object.path.split('/')[1] ?? '') && kindAt(otherHome + object.path);
    return isThereToo ? [rule, at(otherHome + object.path)] : rule;
  });
}

const isList = ({ written }: Rule, { path }: PathObject): boolean =>
  path.includes(':') && written?.includes('KUBECONFIG') === true;
