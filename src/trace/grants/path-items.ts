// Rules on paths, and what each takes in beyond what the run came for.
import { printable } from '../../model/errors';
import { formatRule } from '../../model/language/rule';
import type { Secret } from '../../profiles/secrets';
import { isSharedInHome, isSweeping, isWide, showPath, showPlainPath, spell } from '../folders';
import { MAKES, type UsedPath } from './file-use';
import type { Item, Risk, Setting } from './item';
import { powerOfWriting } from './powers';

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

function treeWarnings({ path, reason }: UsedPath, shown: string, { folders }: Setting): string[] {
  if (path === '/tmp') return [`${shown} takes in other programs' temporary files, because ${reason}`];
  if (isSharedInHome(path, folders))
    return [
      `it is safer to grant only the command's own folder there: ${shown} takes in other programs' files`,
    ];
  if (!isSweeping(path, folders)) return [];
  const safer = reason.startsWith(MAKES)
    ? `make${reason.slice(MAKES.length)} beforehand, and grant that alone`
    : `give the command ${path === folders.home ? 'another HOME, or ' : ''}a folder of its own to work in`;
  const all = path === '/' ? 'every file' : 'the whole home folder';
  return [`a safer way than ${shown}: ${safer}`, `${shown} takes in ${all}, because ${reason}`];
}

export const RUNS_CODE = 'to change what runs outside the sandbox';

export function riskOfSecret(path: string, { secrets, folders }: Setting): Risk {
  const secret = secrets.around(path);
  const shown = showPlainPath(secret?.path ?? path, folders);
  return { lead: `${shown} holds secrets${secret ? ` (${secret.description})` : ''}`, trust: 'with them' };
}

function riskOfTree(path: string, { folders }: Setting): Risk {
  const shown = path === folders.home ? 'your home folder' : showPath(path, folders);
  const safer = /^(\/var)?\/tmp$/.test(path) ? 'have the command use $TMPDIR' : 'make that change yourself';
  return { lead: `it is safer to ${safer}`, trust: `with everything in ${shown}` };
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
  const power = privileges.includes('file_write') && powerOfWriting(path, setting);
  const warnings = [
    ...(isTree ? treeWarnings(rule, shown, setting) : []),
    power && `${shown} ${power}`,
    around && !passesOver(around) && `${shown} opens a secret: ${describeSecrets([around], setting)}`,
    beneath.length > 0 &&
      `@no-secrets would keep these closed, which ${shown} opens: ${describeSecrets(beneath, setting)}`,
    spelt.match === 'prefix' &&
      `${shown} takes in every name that starts so, because a rule cannot spell the rest of one`,
  ].filter((warning) => typeof warning === 'string');
  const risk = [
    isTree && isWide(path, setting.folders) && riskOfTree(path, setting),
    around && !passesOver(around) && riskOfSecret(path, setting),
    power && { trust: RUNS_CODE },
  ].find((one) => typeof one === 'object');
  return { text, warnings, risk, remark: path === '/proc' ? reason : undefined };
}
