// The paths that the shipped profiles know of, as the kernel would name them.

import { LiveHost } from '../../host/live';
import { isWithin, parentPath, pathToBytes } from '../../kernel/byte-path';
import { readSpec } from '../../model/language/spec';
import { ProfileFiles } from '../../profiles/files';
import { profileText } from '../../profiles/includes';
import { type Secret, wellKnownSecrets } from '../../profiles/secrets';
import { Places, readEntry } from '../places';

/** These lead somewhere else in each process. */
const STREAM = /^\/dev\/std/;

export class KnownPaths {
  readonly #trees = new Map<string, Secret>();
  readonly #prefixes: Secret[] = [];

  constructor(paths: readonly Secret[]) {
    const places = new Places(new Map());
    for (const known of paths) {
      const bytes = pathToBytes(known.path);
      const path = STREAM.test(bytes) ? bytes : places.find(process.pid, '/', bytes, !known.isPrefix).path;
      if (known.isPrefix) this.#prefixes.push({ ...known, path });
      // HISTFILE=/dev/null hides nothing.
      else if (path !== '/dev/null') this.#trees.set(path, { ...known, path });
    }
  }

  /** The one that `path` is, or lies in. */
  around(path: string): Secret | undefined {
    for (let at = path; at !== '/'; at = parentPath(at)) if (this.#trees.has(at)) return this.#trees.get(at);
    return this.#prefixes.find((known) => path.startsWith(known.path));
  }

  /** Those that exist beneath a folder. */
  beneath(folder: string): Secret[] {
    return [...this.#trees.values(), ...this.#prefixes].filter(
      ({ path, isPrefix }) =>
        path !== folder && isWithin(path, folder) && readEntry(isPrefix ? parentPath(path) : path),
    );
  }
}

export const secretPaths = (environment: NodeJS.ProcessEnv): KnownPaths =>
  new KnownPaths(wellKnownSecrets(new ProfileFiles(new LiveHost(environment))));

/** What `@system` lets be read. Those that it grants as `zone` does are described so. */
export function systemPaths(variables: NodeJS.ProcessEnv): KnownPaths {
  const { rules } = readSpec(profileText(new LiveHost(), '@system'), {
    policy: { file: '@system', variables },
  });
  return new KnownPaths(
    rules.flatMap(({ object, privileges }) => {
      if (object.kind !== 'path' || (object.home && !variables.HOME)) return [];
      const path = (object.home ? variables.HOME : '') + object.path;
      return [{ path, isPrefix: object.match === 'prefix', description: privileges === 'all' ? 'zone' : '' }];
    }),
  );
}
