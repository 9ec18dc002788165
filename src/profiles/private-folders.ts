// What `@cache:NAME` and `@state:NAME` stand for: a folder that outlives the run, and that other policies cannot see.

import type { Environment } from '../host/host';
import { pathToBytes } from '../kernel/byte-path';
import type { AtItem } from '../model/language/at-items';
import { FOLDER_ITEMS } from '../model/language/at-items';
import type { Rule } from '../model/language/rule';
import type { VariableRule } from '../model/language/variable-rule';
import type { ProfileFiles } from './files';
import type { Identity } from './homes';
import type { ExpansionNote } from './notes';
import { hasLinkBelow } from './planted-links';

const LONGEST_NAME = 200;

export interface PrivateFolders {
  readonly rules: readonly Rule[];
  /** By the name of its variable. It is `undefined` where the folder cannot be made. */
  readonly paths: ReadonlyMap<string, string | undefined>;
  readonly variables: readonly VariableRule[];
}

export const isFolderItem = ({ text }: AtItem): boolean =>
  FOLDER_ITEMS.some((kind) => text.startsWith(`${kind}:`));

/** One name for a project's path, which no other path has. It has no character that tools trip over. */
function nameOfProject(path: string): string {
  const name = pathToBytes(path)
    .slice(1)
    .replace(/[^A-Za-z\d./-]/g, (byte) => `_${byte.charCodeAt(0).toString(16).padStart(2, '0')}`)
    .replaceAll('/', '+');
  if (name.length <= LONGEST_NAME) return name || '+';
  // It takes milliseconds to load, and few paths are this long.
  const { createHash } = require('node:crypto') as typeof import('node:crypto');
  return `+${createHash('sha256').update(name).digest('hex')}`;
}

/**
 * The folder of all such folders, which profiles/no-secrets.priv denies. State holds log-ins, so it ignores
 * XDG_STATE_HOME: a launch without that variable would not know where to hide them.
 */
function rootOf(kind: string, { HOME, XDG_CACHE_HOME }: Environment): string | undefined {
  if (kind === '@cache' && XDG_CACHE_HOME?.startsWith('/')) return `${XDG_CACHE_HOME}/ppriv`;
  if (!HOME?.startsWith('/')) return undefined;
  return `${HOME}/${kind === '@cache' ? '.cache' : '.local/state'}/ppriv`;
}

/** The folder that holds the `@cache` folders of the project at a real path. */
export function cachesOf(project: string, environment: Environment): string | undefined {
  const root = rootOf('@cache', environment);
  return root && `${root}/${nameOfProject(project)}`;
}

export function ruleOnPrivateFolder(
  path: string,
  { origin, profile, text }: AtItem,
  effect: Pick<Rule, 'deny' | 'except' | 'privateFolder'>,
): Rule {
  const object = { kind: 'path', path, match: 'tree', home: false, optional: true } as const;
  const privileges: Rule['privileges'] = effect.deny ? ['file_read', 'file_write'] : 'all';
  return { ...effect, privileges, object, origin, profile: profile ?? text };
}

export function privateFoldersOf(
  items: readonly AtItem[],
  files: ProfileFiles,
  { owner, isDryRun }: Identity,
  notes: ExpansionNote[],
): PrivateFolders {
  const [rules, variables, paths] = [
    [] as Rule[],
    [] as VariableRule[],
    new Map<string, string | undefined>(),
  ];
  for (const item of items) {
    const [kind = '', name = ''] = item.text.split(':');
    const root = rootOf(kind, files.environment);
    const project = kind === '@cache' ? `/${nameOfProject(files.realPathOf('.') ?? '/')}` : '';
    const path = root && `${root}${project}/${name}`;
    // The exception would open whatever a link leads to.
    let error = !root || !path ? 'ENOENT' : hasLinkBelow(files, root, path) ? 'ELOOP' : undefined;
    if (path && !error && !isDryRun) error = files.host.makeFolder(pathToBytes(path), owner);
    // A cache that is lost costs only time, so a profile goes on without a word.
    if (error && (kind === '@state' || item.profile === undefined))
      notes.push({ code: 'no-private-folder', item, path, error });
    paths.set(name, error ? undefined : path);
    variables.push({
      deny: false,
      pattern: name,
      value: `$${name}`,
      origin: item.origin,
      profile: item.profile ?? item.text,
    });
    if (root && path && !error)
      rules.push(
        ruleOnPrivateFolder(root, item, { deny: true }),
        ruleOnPrivateFolder(path, item, { deny: false, except: true, privateFolder: name }),
      );
  }
  return { rules, paths, variables };
}
