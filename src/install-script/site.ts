// Where a dependency's script runs. Only paths and the package manager's own variables count: a manifest can say anything.
import { liesIn, realPath } from './files';

export interface Site {
  /** The package's folder. */
  readonly folder: string;
  /** What stands before the first `node_modules` on the way there, and so belongs to no package in it. */
  readonly owner: string | undefined;
  /** None for a global install, for what npx installs, and for a clone. */
  readonly project: string | undefined;
  /** A git dependency is being built before it is installed. */
  readonly isClone: boolean;
}

/** bin/ppriv-sh knows these too. */
const CLONE = /\/_cacache\/tmp\/|\/tmp\/_tmp_/;

export function siteOf(folder: string, environment: NodeJS.ProcessEnv): Site {
  const cut = folder.indexOf('/node_modules/');
  const owner = cut < 0 ? undefined : folder.slice(0, cut);
  const isClone = Boolean(environment._PACOTE_NO_PREPARE_) || CLONE.test(folder);
  const typedIn = realPath(environment.INIT_CWD);
  const named = realPath(environment.npm_config_local_prefix ?? environment.npm_config_dir);
  const projectOf = (): string | undefined => {
    if (isClone || environment.npm_config_global === 'true' || folder.includes('/_npx/')) return undefined;
    if (owner === undefined) return named ?? typedIn;
    if (named !== undefined && liesIn(owner, named)) return named;
    return [typedIn, named].some((start) => start !== undefined && liesIn(start, owner)) ? owner : undefined;
  };
  return { folder, owner, project: projectOf(), isClone };
}
