// The copies that tools read in place of hidden files. Their folder is named by what it holds, so runs never disturb each other.

import { dirname } from 'node:path';
import type { MadeFile } from '../../host/host';
import { pathToBytes } from '../../kernel/byte-path';
import { unlessUnreadable } from '../files';
import { hasLinkBelow } from '../planted-links';
import type { SettingsContext } from './context';

/** Links to all that a folder holds, but for the ways to the copies. */
function linksBeside(
  names: readonly string[],
  folder: string,
  inner: string,
  context: SettingsContext,
): MadeFile[] {
  const present = unlessUnreadable(
    () => context.files.namesIn(`${folder}/${inner}`),
    () => [],
  );
  return present.flatMap((child): MadeFile[] => {
    const name = inner + child;
    if (names.includes(name)) return [];
    if (names.some((one) => one.startsWith(`${name}/`)))
      return linksBeside(names, folder, `${name}/`, context);
    return [{ name: pathToBytes(name), link: pathToBytes(`${folder}/${name}`) }];
  });
}

/**
 * Saves the texts under their names, and gives their folder, or nothing if that cannot be done. With `standsFor`, it
 * can take that folder's place.
 */
export function saveCopies(
  texts: ReadonlyMap<string, string>,
  standsFor: string | undefined,
  context: SettingsContext,
): string | undefined {
  const { files, identity, access } = context;
  const { HOME, XDG_CACHE_HOME } = files.environment;
  const cache = XDG_CACHE_HOME?.startsWith('/') ? XDG_CACHE_HOME : `${HOME}/.cache`;
  // A running process has read its variables, and root must not write where another user's links lead.
  if (!cache.startsWith('/') || !identity.command || identity.owner) return undefined;
  // New files in it would be refused, although a rule allows them.
  if (standsFor && access.isWritable(standsFor)) return undefined;
  // It takes milliseconds to load, and only those who keep a token among their settings come this far.
  const { createHash } = require('node:crypto') as typeof import('node:crypto');
  const hash = createHash('sha256').update(JSON.stringify([standsFor, ...texts]));
  const folder = `${cache}/ppriv-settings/${hash.digest('hex').slice(0, 24)}`;
  // A link would have ppriv write its target, and open it to the command.
  const isDiverted = [...texts.keys()].some((name) =>
    hasLinkBelow(files, cache, dirname(`${folder}/${name}`)),
  );
  if (isDiverted || access.hasWritableLink(cache)) return undefined;
  if (identity.isDryRun) return folder;
  const made = [...texts].map(([name, text]): MadeFile => ({ name: pathToBytes(name), text }));
  const links = standsFor ? linksBeside([...texts.keys()], standsFor, '', context) : [];
  return files.host.makeFiles(pathToBytes(folder), [...made, ...links]) ? undefined : folder;
}
