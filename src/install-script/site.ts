// Where a dependency's script runs. Only paths and the package manager's own variables count: a manifest can say anything.
import { liesIn, realPath } from './files';

export interface Site {
  /** The package's folder. */
  readonly folder: string;
  /** What stands before the first `node_modules` or `.pnpm` on the way there, and so belongs to no package in it. */
  readonly owner: string | undefined;
  /** None for a global install, for what npx installs, and for a clone. */
  readonly project: string | undefined;
  /** A git dependency is being built before it is installed. */
  readonly isClone: boolean;
  /** It belongs to no project: it is installed globally, or for one command. */
  readonly isGlobal: boolean;
  /** Where pnpm keeps packages for all projects, if this is one of them, and the name that it has there. */
  readonly shared: { readonly store: string; readonly name: string } | undefined;
}

/** bin/ppriv-sh knows these too. */
const CLONE = /\/_cacache\/tmp\/|\/tmp\/_tmp_|\/\.tmp[^/]{6}(\/|$)/;
/** pnpm's global virtual store has a folder for each scope, name, version and hash. No scope is a bare `@`. */
const SHARED = /^(.*\/v\d+\/links)\/(@[^/]*\/[^/]+)\/[^/]+\/[^/]+$/;
/** Where pnpm installs for `add -g` and for `dlx`. */
const PNPM_GLOBAL = /\/global\/v?\d+(\/|$)|\/dlx\/[0-9a-z]{20,}\//;

export const isNpm = ({ npm_execpath }: NodeJS.ProcessEnv): boolean =>
  npm_execpath?.endsWith('/npm-cli.js') === true;

function isGlobalInstall(environment: NodeJS.ProcessEnv): boolean {
  const setting = (name: string): string =>
    environment[`npm_config_${name}`] || environment[`NPM_CONFIG_${name.toUpperCase()}`] || 'false';
  if (setting('global') !== 'false' || setting('location') === 'global') return true;
  return !isNpm(environment) && PNPM_GLOBAL.test(environment.INIT_CWD ?? '');
}

export function siteOf(folder: string, environment: NodeJS.ProcessEnv): Site {
  // pnpm can keep its packages beside node_modules, as 10 does for a global install.
  const cut = folder.search(isNpm(environment) ? /\/node_modules\// : /\/(node_modules|\.pnpm)\//);
  const owner = cut < 0 ? undefined : folder.slice(0, cut);
  const isClone = Boolean(environment._PACOTE_NO_PREPARE_) || CLONE.test(folder);
  const typedIn = realPath(environment.INIT_CWD);
  // A pnpm that one of npm's scripts has started inherits npm's variables.
  const named = realPath(
    isNpm(environment) ? environment.npm_config_local_prefix : environment.npm_config_dir,
  );
  const isGlobal = isGlobalInstall(environment);
  const [, store, name] = (!isNpm(environment) && SHARED.exec(owner ?? '')) || [];
  const shared = store && name ? { store, name: name.replace('@/', '') } : undefined;
  const projectOf = (): string | undefined => {
    if (isClone || isGlobal || folder.includes('/_npx/')) return undefined;
    if (shared) return typedIn;
    if (owner === undefined) return named ?? typedIn;
    if (named !== undefined && liesIn(owner, named)) return named;
    return [typedIn, named].some((start) => start !== undefined && liesIn(start, owner)) ? owner : undefined;
  };
  return { folder, owner, project: projectOf(), isClone, isGlobal, shared };
}
