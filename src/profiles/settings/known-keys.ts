// Tells settings from credentials. A setting passes only if its key is known, so a new kind of token stays hidden.

import { variableMatcher } from '../../model/language/variable-rule';
import type { ParsedSettings, Setting } from './formats';
import { unquoted } from './formats';

const CREDENTIAL_KEY =
  /(token|passw(or)?d|passphrase|secret|authident|(api|access|private|secret)key|(^|[:.])(auth|key|otp|username))$/;
/** A value that holds settings of its own, or takes them from elsewhere in a YAML file. */
const OPAQUE_VALUE =
  /(?<!\$)\{|^\s*[&*]\w|(token|password|secret|auth\w{0,9})["']?\s?[=:]|-D[\w.-]{0,99}(key|pass|pwd|credential)/i;
/** A token that was commented out still works, so only a comment of ordinary words is harmless. */
const TELLING_COMMENT = /[=@]|:\s*\S|\w{20}|\d\w{5}/;

/** One list serves `ignore-scripts` and `ignoreScripts`. */
const folded = (key: string): string => key.toLowerCase().replace(/[-_]/g, '');

export function keyMatcher(patterns: readonly string[]): (key: string) => boolean {
  const matchers = patterns.map((pattern) => variableMatcher(folded(pattern)));
  return (key) => {
    const name = folded(key);
    return name !== '' && matchers.some((matches) => matches(name));
  };
}

/** An address can hold a password before its host, and a token in its query. */
export function withoutPasswords(value: string): string {
  return value
    .replace(/(:\/\/)(?:[^\s/:"']*:(?!\d+\/)[^\s"]{0,256}|[^\s/"]*)@/g, '$1')
    .replace(/^(\s*["']?)[^\s/:@"']+:(?!\/\/)\S*@/, '$1')
    .replace(/(:\/\/[^\s?"']{0,256})\?[^\s"']*/g, '$1');
}

const isCredentialKey = (key: string): boolean => CREDENTIAL_KEY.test(folded(key));

/** For a variable, or a key in a file of any kind. Codex's `env_key` holds the name of a variable. */
export const isCredentialName = (name: string): boolean =>
  (/_(key|pat|pass)$|^Bearer$/i.test(name) || isCredentialKey(name)) &&
  !/^(key|username|env_key)$/i.test(name);

/** A password may start with a dollar sign, and a variable's fallback may be the token itself. */
function isReference(value: string, isSet: (variable: string) => boolean): boolean {
  const text = unquoted(value);
  return /^\$\{(env\.)?\w+(\?|:?-)?\}$/.test(text) || (/^\$\w+$/.test(text) && isSet(text.slice(1)));
}

export interface SortedSettings {
  /** Without the passwords in their addresses. */
  readonly kept: readonly Setting[];
  /** The keys that were left out although they are no credentials, with '' for a line that was not understood. */
  readonly lost: readonly string[];
  readonly hasCredentials: boolean;
  /** The file says nothing but what was kept. */
  readonly isHarmless: boolean;
}

/** `passes` tells whether the command gets a variable. Tools refuse a whole file that names one which is not set. */
export function sortSettings(
  { settings, comments }: ParsedSettings,
  isKnown: (key: string) => boolean,
  passes: (variable: string) => boolean,
  isSet: (variable: string) => boolean,
): SortedSettings {
  const [kept, lost] = [[] as Setting[], new Set<string>()];
  let hasCredentials = false;
  for (const setting of settings) {
    const { key } = setting;
    const value = withoutPasswords(setting.value);
    const isSecret = isCredentialKey(key);
    const isPlain = isSecret ? isReference(value, isSet) : isKnown(key) && !OPAQUE_VALUE.test(value);
    const variables = [...value.matchAll(/\$\{?(?:env\.)?([A-Z_][A-Z\d_]*)\b/g)];
    const isKept = isPlain && variables.every(([, name = '']) => passes(name));
    if (isKept) kept.push({ ...setting, value });
    else if (!isSecret) lost.add(/^[\w@:./-]{1,60}$/.test(key) && value.replaceAll('=', '') ? key : '');
    hasCredentials ||= value !== setting.value || (isSecret && !isKept);
  }
  const isHarmless = !hasCredentials && lost.size === 0 && !comments.some((one) => TELLING_COMMENT.test(one));
  return { kept, lost: [...lost], hasCredentials, isHarmless };
}

/** The first credential that is written out in a file of settings or a shell's script. It finds only the usual names. */
export function firstCredential(text: string): string | undefined {
  // The value is only looked at, since it may hold the next key, as a header or a table on one line does.
  const assignment =
    /(?<![\w-])(?:set(?: -\w+)+ (\w+) |setenv (\w+) |([\w-]+)(?:["']?(?:[ \t]+=[ \t]*|= ?|: )|"\s*:\s*(?=")|(?<=Bearer) |",\s*(?=")(?<="--[\w-]+",\s*)))(?=["']?([^\s"';]{0,512}))/g;
  for (const [, fish, csh, other, value = ''] of text.replace(/^[ \t]*[#;].*/gm, '').matchAll(assignment)) {
    const name = fish ?? csh ?? other ?? '';
    // A path, a variable, a command's output and a short switch are no credentials.
    if (
      isCredentialName(name)
        ? /^[^$`~/(].{3}/.test(value) && !/^(true|false)$/.test(value)
        : /:\/\/[^/:@]*:[^$/@]+@/.test(value)
    )
      return name;
  }
  return undefined;
}
