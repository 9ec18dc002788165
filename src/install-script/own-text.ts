// Checks that a script is the one in its folder's package.json. npm trusts the lock files that a package ships, and
// those can name any folder and give any text as that folder's script.
import { existsSync } from 'node:fs';
import { PrivError, printable } from '../model/errors';
import { readJson } from './files';
import { isNpm } from './site';

/** The scripts that npm takes from its tree of packages. It reads all others from the manifest itself. */
const OF_THE_TREE = ['preinstall', 'install', 'postinstall', 'prepare'];

/** npm removes this prefix when it reads a manifest. */
const normalized = (script: string): string => script.replace(/^(\.[/\\])?node_modules[/\\].bin[/\\]/, '');

/** Whether npm runs node-gyp here unasked. A lock file does not record that a package has turned that off. */
function isBuiltByDefault(folder: string): boolean {
  const isTurnedOff = (): boolean =>
    readJson(`${folder}/package.json`)?.gypfile === false ||
    Boolean(readJson(`${folder}/package.json`, 'scripts')?.preinstall);
  return existsSync(`${folder}/binding.gyp`) && (folder.includes('/node_modules/') || !isTurnedOff());
}

/**
 * Throws unless the folder's own manifest has this script. Only then may the script write there, use that package's
 * grants, or run unconfined as the project's own.
 */
export function demandOwnText(folder: string, environment: NodeJS.ProcessEnv): void {
  const { npm_lifecycle_event: event = '', npm_lifecycle_script: text = '' } = environment;
  if (!isNpm(environment) || !OF_THE_TREE.includes(event)) return;
  const own =
    readJson(`${folder}/package.json`, 'scripts')?.[event] ||
    (event === 'install' && isBuiltByDefault(folder) && 'node-gyp rebuild');
  // The text may lack the prefix, but never add one: that would put a package's file in the place of the first word.
  if (typeof own === 'string' && (text === own || text === normalized(own))) return;
  throw new PrivError(
    'EPERM',
    printable(
      `a ${event} script was not run in ${folder}, because no package.json there has it. npm took it from a lock file or a registry, so a package may have tried to get out. Remove that package, or install with --ignore-scripts`,
    ),
  );
}
