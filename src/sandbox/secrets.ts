// The well-known secrets, as the profile @no-secrets lists them.

import { readSpec } from '../model/language/spec';
import { profileText } from './includes';

export interface Secret {
  /** Absolute, with its links unresolved. It stands for a whole tree too. */
  readonly path: string;
  /** It stands for every path that starts so. */
  readonly isPrefix: boolean;
  /** The comment over its group, such as "SSH keys". */
  readonly description: string;
}

export function wellKnownSecrets(environment: NodeJS.ProcessEnv): Secret[] {
  const { HOME } = environment;
  const groups = profileText('@no-secrets').split('\n\n').slice(1);
  return groups.flatMap((group) => {
    const description = group.slice('# '.length, group.indexOf('\n'));
    const { rules } = readSpec(group, { policy: { file: '@no-secrets', variables: environment } });
    return rules.flatMap(({ object }) => {
      if (object.kind !== 'path') return [];
      const path = object.home ? HOME && HOME.replace(/\/+$/, '') + object.path : object.path;
      return path?.startsWith('/') ? [{ path, isPrefix: object.match === 'prefix', description }] : [];
    });
  });
}
