// What a dependency's script runs under. bin/ppriv-sh has found that it is not the project's own.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { printable } from '../model/errors';
import { formatRule } from '../model/language/rule';
import { liesIn, realPath } from './files';
import { grantFileOf } from './grant-file';
import { openGrants } from './grants';
import { demandNamedFolder, demandPackageFolder } from './named-folder';
import { demandOwnText } from './own-text';
import { PROJECT_VARIABLE, portableAdvice } from './portable-advice';
import { type Site, siteOf } from './site';
import { headersFor, searchPathFor, toolchainPaths, withoutSplitFolders } from './toolchain';

export interface InstallScript {
  /** As -r takes them. */
  readonly rules: readonly string[];
  /** What `$NAME` stands for in those rules. */
  readonly policyVariables: NodeJS.ProcessEnv;
  readonly variables: Readonly<Record<string, string>>;
  readonly bestEffort: boolean;
  /** The policy file that would grant more. */
  readonly adviceFile: string | undefined;
  /** Rewrites advice for that file so that it holds in every checkout. */
  readonly portable: (advice: string) => string;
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

/** What lies in a folder beside the needed paths, and beside the ways to them. */
function pathsBeside(needed: readonly string[], folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (entry.isSymbolicLink() || needed.includes(path)) return [];
    return entry.isDirectory() && needed.some((one) => liesIn(one, path))
      ? pathsBeside(needed, path)
      : [path];
  });
}

/** What grants on the system would open by the way. `granted` stays open, since a denial would win over it. */
function privatePaths(
  { folder, project }: Site,
  readable: readonly string[],
  granted: readonly string[],
  { npm_config_globalconfig }: NodeJS.ProcessEnv,
): string[] {
  const isExposed =
    project !== undefined && (READABLE.test(project) || readable.some((path) => liesIn(project, path)));
  const needed = [folder, ...readable, ...granted];
  return [
    ...(isExposed && !needed.includes(project) ? pathsBeside(needed, project) : []),
    ...[realPath(npm_config_globalconfig) ?? []].flat(),
  ];
}

/** Scripts look for their settings in the manifest of the project, or of the workspace where the user stands. */
function projectFiles({ project }: Site, { INIT_CWD }: NodeJS.ProcessEnv): string[] {
  if (project === undefined) return [];
  const typedIn = realPath(INIT_CWD);
  const folders = typedIn !== undefined && liesIn(typedIn, project) ? [project, typedIn] : [project];
  return [
    ...VERSION_FILES.map((name) => `${project}/${name}`),
    ...folders.map((one) => `${one}/package.json`),
  ];
}

export function installScriptAt(folder: string, given: NodeJS.ProcessEnv): InstallScript {
  const environment = withoutSplitFolders(folder, given);
  const site = siteOf(folder, environment);
  demandNamedFolder(site, environment);
  demandPackageFolder(folder, environment);
  demandOwnText(folder, environment);
  const { owner, project, shared } = site;
  const readable = [
    ...new Set([
      ...[owner, project].flatMap((holder) => (holder === undefined ? [] : `${holder}/node_modules`)),
      ...(shared ? [shared.store] : []),
      ...(owner !== undefined && liesIn(folder, `${owner}/.pnpm`) ? [`${owner}/.pnpm`] : []),
      ...projectFiles(site, environment),
      // A clone's settings are the dependency's, and can name any file as a tool.
      ...toolchainPaths(site.isClone ? withoutSettings(environment) : environment),
    ]),
  ].filter(existsSync);
  const policyVariables = { ...environment, [PROJECT_VARIABLE]: project };
  const file = grantFileOf(site, environment);
  const grants =
    file.path !== undefined && file.applies ? openGrants(file.path, site, policyVariables) : undefined;
  const closed = privatePaths(site, readable, grants?.readable ?? [], site.isClone ? {} : environment);
  const nodedir = headersFor(environment);
  const more = file.path === undefined ? file.whyNone : `rules in ${file.path} grant it more`;
  return {
    rules: [
      '@install-script',
      ...readable.map((path) => readingRule(path)),
      ...closed.map((path) => readingRule(path, true)),
      ...(grants ? [`@${readingRule(grants.file).replace(/^.*?:\?/, '')}`] : []),
    ],
    policyVariables,
    variables: {
      PATH: searchPathFor(folder, environment),
      GIT_CONFIG_GLOBAL: '/dev/null',
      // Whatever the script starts is confined already.
      npm_config_script_shell: '/bin/sh',
      ...(nodedir !== undefined && { npm_config_nodedir: nodedir }),
    },
    bestEffort: environment.PPRIV_BEST_EFFORT === '1',
    adviceFile: file.path,
    portable: (advice) => portableAdvice(advice, project, realPath(environment.HOME)),
    failureNote: printable(
      `this script ran confined, and ${more}. To see what it lacked, install again with PPRIV_DEBUG=1`,
    ),
  };
}

function withoutSettings(environment: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(environment).filter(([name]) => !name.startsWith('npm_config_')));
}
