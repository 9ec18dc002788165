// The well-known secrets, as the profile @no-secrets lists them.

import { readSpec } from '../model/language/spec';
import { isTemplate } from '../policy/denied-files';
import { type ProfileFiles, unlessUnreadable } from './files';
import { profileText } from './includes';

export interface Secret {
  /** Absolute, with its links unresolved. It stands for a whole tree too. */
  readonly path: string;
  /** It stands for every path that starts so. */
  readonly isPrefix: boolean;
  /** The comment over its group, such as "SSH keys". */
  readonly description: string;
}

/** Each match is named, since it may be a link to where the secret really lies. */
function matchesOf(files: ProfileFiles, prefix: string, description: string): Secret[] {
  const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
  return unlessUnreadable<Secret[]>(
    () => {
      const matches = files
        .namesIn(folder)
        .map((name) => folder + name)
        .filter((path) => path.startsWith(prefix) && !isTemplate(path));
      return [...new Set([prefix, ...matches])].map((path) => ({ path, isPrefix: false, description }));
    },
    () => [{ path: prefix, isPrefix: true, description }],
  );
}

export function wellKnownSecrets(files: ProfileFiles): Secret[] {
  const { environment } = files;
  const { HOME } = environment;
  const policy = { file: '@no-secrets', variables: environment };
  const { rules } = readSpec(profileText(files.host, '@no-secrets'), { policy });
  return rules.flatMap(({ object, heading: description = '' }) => {
    if (object.kind !== 'path') return [];
    const path = object.home ? HOME && HOME.replace(/\/+$/, '') + object.path : object.path;
    if (!path?.startsWith('/')) return [];
    return object.match === 'prefix'
      ? matchesOf(files, path, description)
      : { path, isPrefix: false, description };
  });
}
