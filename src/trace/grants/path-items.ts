// Rules on paths, and what each takes in beyond what the run came for.
import { printable } from '../../model/errors';
import { formatRule } from '../../model/language/rule';
import type { Secret } from '../../sandbox/secrets';
import { isSweeping, showPath, spell } from '../folders';
import type { UsedPath } from './file-use';
import type { Item, Setting } from './item';

/** A rule on it adds no file to those that may be used. */
export const NULL_DEVICE = '/dev/null';
const MOST_NAMED = 3;

export const TMP: Item = {
  text: '@tmp',
  remark:
    'a private folder, named by TMPDIR and removed at the end; a program that ignores TMPDIR needs /tmp/*',
};

/** One of each kind. */
export function describeSecrets(secrets: readonly Secret[], { folders }: Setting): string {
  const kinds = secrets.filter((one, index) => one.description !== secrets[index - 1]?.description);
  const named = kinds
    .slice(0, MOST_NAMED)
    .map((one) => `${showPath(one.path, folders)} (${one.description})`);
  return (
    named.join(', ') + (secrets.length > named.length ? ` and ${secrets.length - named.length} more` : '')
  );
}

function sweepWarnings({ path, reason }: UsedPath, shown: string): string[] {
  const safer = reason.startsWith('it makes')
    ? 'make what the command makes beforehand and grant that alone, or give it another HOME or working folder'
    : 'keep the command out of that folder';
  const all = path === '/' ? 'every file' : 'the whole home folder';
  return [`a safer way than ${shown}: ${safer}`, `${shown} takes in ${all}, because ${reason}`];
}

export interface PathOptions {
  readonly optional: boolean;
  /** The secrets that need no word here: they are denied, or have been told of. */
  readonly passesOver: (secret: Secret) => boolean;
}

export function pathItem(rule: UsedPath, setting: Setting, { optional, passesOver }: PathOptions): Item {
  const { path, isTree, privileges, reason } = rule;
  const spelt = spell(path, isTree, setting.spelling);
  const text = formatRule({ deny: false, privileges, object: { ...spelt, optional } });
  const shown = printable(text);
  const around = setting.secrets.around(path);
  const beneath = isTree ? setting.secrets.beneath(path).filter((secret) => !passesOver(secret)) : [];
  const warnings = [
    ...(isTree && isSweeping(path, setting.folders) ? sweepWarnings(rule, shown) : []),
    around && !passesOver(around) && `${shown} opens a secret: ${describeSecrets([around], setting)}`,
    beneath.length > 0 &&
      `@no-secrets would keep these closed, which ${shown} opens: ${describeSecrets(beneath, setting)}`,
    spelt.match === 'prefix' &&
      `${shown} takes in every name that starts so, because a rule cannot spell the rest of one`,
  ].filter((warning) => typeof warning === 'string');
  return { text, warnings, remark: path === '/proc' ? reason : undefined };
}
