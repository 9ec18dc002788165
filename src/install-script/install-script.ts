// What a dependency's script runs under. bin/ppriv-sh has found that it is not the project's own.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { printable } from '../model/errors';
import { formatRule } from '../model/language/rule';
import { liesIn, realPath } from './files';
import { grantFileOf } from './grant-file';
import { demandNamedFolder } from './named-folder';
import { type Site, siteOf } from './site';
import { headersFor, searchPathFor, toolchainPaths } from './toolchain';

export interface InstallScript {
  /** As -r takes them. */
  readonly rules: readonly string[];
  readonly variables: Readonly<Record<string, string>>;
  readonly bestEffort: boolean;
  /** The policy file that would grant more. */
  readonly adviceFile: string | undefined;
  readonly failureNote: string;
}

const VERSION_FILES = ['.python-version', '.tool-versions', '.node-version', '.nvmrc'];
/** Where @system or a toolchain may take in a project, as it does /usr/src/app. */
const READABLE = /^\/(usr|opt|lib|snap|nix|dev\/shm)\/|\/\./;

function readingRule(path: string, deny = false): string {
  // A tree's rule takes no file, and a file's no tree.
  const match = statSync(path, { throwIfNoEntry: false })?.isDirectory() ? 'tree' : 'exact';
  return formatRule({
    deny,
    privileges: ['file_read'],
    object: { kind: 'path', path, match, home: false, optional: true },
  });
}

/** What grants on the system would open by the way. */
function privatePaths(
  { folder, project }: Site,
  readable: readonly string[],
  { npm_config_globalconfig }: NodeJS.ProcessEnv,
): string[] {
  const isExposed =
    project !== undefined && (READABLE.test(project) || readable.some((path) => liesIn(project, path)));
  const entries = isExposed ? readdirSync(project, { withFileTypes: true }) : [];
  const paths = entries.filter((entry) => !entry.isSymbolicLink()).map(({ name }) => `${project}/${name}`);
  const isNeeded = (path: string): boolean => [folder, ...readable].some((needed) => liesIn(needed, path));
  return [...paths.filter((path) => !isNeeded(path)), ...[realPath(npm_config_globalconfig) ?? []].flat()];
}

export function installScriptAt(folder: string, environment: NodeJS.ProcessEnv): InstallScript {
  const site = siteOf(folder, environment);
  demandNamedFolder(site, environment);
  const { owner, project } = site;
  const readable = [
    ...new Set([owner, project].flatMap((holder) => (holder === undefined ? [] : `${holder}/node_modules`))),
    ...(project === undefined ? [] : VERSION_FILES.map((name) => `${project}/${name}`)),
    // A clone's settings are the dependency's, and can name any file as a tool.
    ...toolchainPaths(site.isClone ? withoutSettings(environment) : environment),
  ].filter(existsSync);
  const grants = grantFileOf(site, environment);
  const included =
    grants.path !== undefined && grants.applies
      ? [`@${readingRule(grants.path).replace(/^.*?:\?/, '')}`]
      : [];
  const nodedir = headersFor(environment);
  const more = grants.path === undefined ? grants.whyNone : `rules in ${grants.path} grant it more`;
  return {
    rules: [
      '@install-script',
      ...readable.map((path) => readingRule(path)),
      ...privatePaths(site, readable, site.isClone ? {} : environment).map((path) => readingRule(path, true)),
      ...included,
    ],
    variables: {
      PATH: searchPathFor(folder, environment),
      GIT_CONFIG_GLOBAL: '/dev/null',
      // Whatever the script starts is confined already.
      npm_config_script_shell: '/bin/sh',
      ...(nodedir !== undefined && { npm_config_nodedir: nodedir }),
    },
    bestEffort: environment.PPRIV_BEST_EFFORT === '1',
    adviceFile: grants.path,
    failureNote: printable(
      `this script ran confined, and ${more}. To see what it lacked, install again with PPRIV_DEBUG=1`,
    ),
  };
}

function withoutSettings(environment: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(environment).filter(([name]) => !name.startsWith('npm_config_')));
}
