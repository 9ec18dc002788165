// Checks that a script runs in the folder that npm meant. An earlier script could replace a package nested in its own
// with a symbolic link, and npm would then start that package's script wherever the link leads.
import { dirname } from 'node:path';
import { PrivError, printable } from '../model/errors';
import { liesIn, linkTarget, realPath } from './files';
import { declaredName } from './grant-file';
import { isNpm, type Site } from './site';

/** Matches the point in a path below which dependencies control the files. */
const BROUGHT = /\/node_modules\/|(?<=\/_cacache\/tmp)\//;

/** Whether every link on the way from `named` to the folder is the user's. */
function leadsHere(named: string, site: Site, environment: NodeJS.ProcessEnv): boolean {
  const { folder, project, isClone } = site;
  const isGlobal = site.isGlobal && !isClone;
  const cut = named.search(BROUGHT);
  if (cut < 0)
    return declaredName(site) !== undefined || /^(pack|publish)$/.test(environment.npm_command ?? '');
  const [start, rest] = [named.slice(0, cut), named.slice(cut)];
  if (isGlobal && realPath(`${start}/node_modules`) + rest.slice('/node_modules'.length) === folder)
    return true;
  const real = realPath(start);
  if (real === undefined || real + rest !== folder) return false;
  if (start.endsWith('/_cacache/tmp') || start === environment.npm_config_local_prefix) return true;
  const isWorkspace = project !== undefined && real !== project && liesIn(real, project);
  return isWorkspace || declaredName({ ...site, folder: real }) !== undefined;
}

/** Why a manifest in this folder does not show that the folder is a package's. */
function whyNoPackage(folder: string, environment: NodeJS.ProcessEnv): string | undefined {
  // npm makes such a link among the commands, for a package that gives one of its own that name.
  if (linkTarget(`${folder}/package.json`) !== undefined) return 'its package.json is a link';
  const { npm_config_local_prefix: project, npm_config_global_prefix, npm_config_cache } = environment;
  const isShared = (path: string | undefined): boolean => liesIn(realPath(path) ?? '/', '/dev/shm');
  const usersFolders = [project, `${project}/node_modules`, npm_config_global_prefix, npm_config_cache];
  return isShared(folder) && !usersFolders.some(isShared) ? 'any script can write in /dev/shm' : undefined;
}

/** A lock file that a package brings can name any folder, and the package can get a manifest into some. */
export function demandPackageFolder(folder: string, environment: NodeJS.ProcessEnv): void {
  const why = isNpm(environment) ? whyNoPackage(folder, environment) : undefined;
  if (why === undefined) return;
  throw new PrivError(
    'EPERM',
    printable(
      `a script was not run in ${folder}, because ${why}. If you depend on that folder, depend on a packed copy; if not, a package has tried to get out`,
    ),
  );
}

/** pnpm runs no script of a package that lies in another. */
export function demandNamedFolder(site: Site, environment: NodeJS.ProcessEnv): void {
  const { npm_package_json: manifest } = environment;
  if (manifest === undefined || !isNpm(environment)) return;
  const named = dirname(manifest);
  if (named === site.folder || leadsHere(named, site, environment)) return;
  throw new PrivError(
    'EPERM',
    printable(
      `the script of ${named} was not run, because a link leads from there to ${site.folder}. If you made that link, depend on the real folder; if not, a package has tried to get out`,
    ),
  );
}
