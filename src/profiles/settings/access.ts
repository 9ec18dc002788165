// What the rules so far mean for a few files. Only the rules that can concern them are resolved, which keeps a launch quick.

import { entryAt, workingFolder } from '../../host/files';
import { locatePath, type PathLocation } from '../../host/locate';
import { childPath, foldersAbove, isWithin, pathToBytes, pathToText } from '../../kernel/byte-path';
import type { AtItem } from '../../model/language/at-items';
import type { Rule } from '../../model/language/rule';
import type { System } from '../../model/sets/priv-set';
import { denialsAt, entriesAt, isGranted } from '../../policy/decide';
import type { Policy } from '../../policy/policy';
import { isDefault } from '../../policy/policy';
import { resolvePolicy } from '../../policy/resolve';
import type { ProfileFiles } from '../files';

/** The repositories and packages that hold the working folder. The home folder is none, even if it is kept in git. */
function projectFolders({ host, environment }: ProfileFiles): string[] {
  const working = workingFolder(host) ?? '/';
  const home = locatePath(host, pathToBytes(environment.HOME ?? '/')).path;
  return [working, ...foldersAbove(working)].filter(
    (folder) =>
      !isWithin(home, folder) &&
      ['.git', 'package.json'].some((name) => entryAt(host, childPath(folder, name))),
  );
}

export class Access {
  readonly #files: ProfileFiles;
  readonly #resolve: () => Policy;
  #resolved: Policy | undefined;
  #projectFolders: readonly string[] | undefined;

  /** `paths` are those whose reading will be asked about. */
  constructor(rules: readonly Rule[], paths: readonly string[], files: ProfileFiles, system: System) {
    const home = files.environment.HOME;
    const matters = ({ object, profile, deny, privileges }: Rule): boolean => {
      if (object.kind !== 'path') return false;
      if (profile === undefined) return true;
      const start = object.home ? home + object.path : object.path;
      if (deny) return paths.some((path) => path.startsWith(start));
      return (privileges === 'all' || privileges.includes('file_write')) && !start.startsWith('/dev/');
    };
    this.#files = files;
    this.#resolve = () =>
      resolvePolicy(rules.filter(matters), { host: files.host, home, plain: system.basic });
  }

  get #policy(): Policy {
    this.#resolved ??= this.#resolve();
    return this.#resolved;
  }

  #locate(path: string): PathLocation {
    const { host } = this.#files;
    const bytes = pathToBytes(path);
    return locatePath(host, path.startsWith('/') ? bytes : childPath(workingFolder(host) ?? '/', bytes));
  }

  /** `opened` means that an exception names it. `user` is a denial that a profile's item must respect. */
  hiddenBy(path: string, { profile }: AtItem): 'user' | 'policy' | 'opened' | undefined {
    const real = this.#locate(path).path;
    const denials = denialsAt(this.#policy, 'file_read', real);
    if (denials.length > 0) return profile !== undefined && !denials.every(isDefault) ? 'user' : 'policy';
    const exceptions = entriesAt(this.#policy, 'file_read', 'except', real);
    return exceptions.some(({ origin }) => origin?.path === real) ? 'opened' : undefined;
  }

  /** The real paths of the exceptions for writing that take in a real path. */
  writeExceptionsAt(path: string): string[] {
    const exceptions = entriesAt(this.#policy, 'file_write', 'except', pathToBytes(path));
    return exceptions.map(({ origin }) => pathToText(origin?.path ?? '/'));
  }

  /** Whether a grant takes in the path, or a link on its way. Denials do not count, since an earlier run may have lacked them. */
  isWritable(path: string): boolean {
    const { path: real, links } = this.#locate(path);
    return [real, ...links].some((one) => isGranted(this.#policy, 'file_write', one));
  }

  /** Whether a command may have chosen where the path leads. One that may write everywhere has no need of links. */
  hasWritableLink(path: string): boolean {
    const { links } = this.#locate(path);
    return links.some((link) => isGranted(this.#policy, 'file_write', link)) && !this.isWritable('/');
  }

  /** Whether this command could write it, or an earlier one that ran higher up in the same project. */
  isUntrusted(path: string): boolean {
    const { path: real, links } = this.#locate(path);
    this.#projectFolders ??= projectFolders(this.#files);
    const isProjects = this.#projectFolders.some((top) => [real, ...links].some((one) => isWithin(one, top)));
    return isProjects || this.isWritable(path);
  }
}
