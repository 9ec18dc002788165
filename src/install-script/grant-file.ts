// Which file grants a package more. A folder's name proves nothing, since any dependency can install what it likes under any name.
import { existsSync } from 'node:fs';
import { linkTarget, readJson, realPath } from './files';
import { isNpm, type Site } from './site';

export type GrantFile =
  | { readonly path: string; readonly applies: boolean }
  | { readonly path?: undefined; readonly whyNone: string };

const KINDS = ['dependencies', 'devDependencies', 'optionalDependencies'];
/** A range or a tag, perhaps of an alias. */
const REGISTRY_SPEC = /^(?:npm:(@?[^@]+)@?)?[^:/]*(?<!\.tgz|\.tar|\.tar\.gz)$/;
const PNPM_FOLDER = /^\.pnpm\/([^/]+)\/node_modules\/(.+)$/;

/** What the project's manifest asks for, by name. */
function listedIn(project: string | undefined): Record<string, unknown> {
  const manifest = (project !== undefined && readJson(`${project}/package.json`)) || {};
  return Object.assign({}, ...KINDS.map((kind) => manifest[kind]));
}

/** The name under which the project's own manifest asks for this very folder. */
export function declaredName({ folder, project }: Site): string | undefined {
  return Object.keys(listedIn(project)).find(
    (name) => realPath(`${project}/node_modules/${name}`) === folder,
  );
}

function askNpm(keys: readonly string[], cwd: string, npm: string, env: NodeJS.ProcessEnv): string[] {
  // It takes milliseconds to load, and few scripts come this far.
  const { execFileSync } = require('node:child_process') as typeof import('node:child_process');
  try {
    const answer = execFileSync(process.execPath, [npm, 'config', 'get', ...keys], {
      cwd,
      env,
      stdio: 'pipe',
    });
    return `${answer}`.match(/https?:\/\/\S+/g) ?? [];
  } catch {
    return [];
  }
}

/** Whether npm fetched it as `name` from a registry that the user has set, or from its usual one. */
function isFromRegistry(name: string, { project }: Site, environment: NodeJS.ProcessEnv): boolean {
  const {
    npm_package_resolved: resolved = '',
    npm_execpath: npm = '',
    npm_config_registry: set,
  } = environment;
  if (!resolved.includes(':')) {
    // A lock file may leave out the addresses of just the registry's packages.
    const entry = project && readJson(`${project}/package-lock.json`, 'packages', `node_modules/${name}`);
    return (
      Boolean(entry) &&
      ['name', 'resolved', 'link', 'inBundle'].every((key) => !Object.hasOwn(entry as object, key))
    );
  }
  const serves = (registry: string): boolean => {
    const start = `${registry.replace(/\/$/, '')}/${name}/-/`;
    return resolved.startsWith(start) && /^(@[\w.-]+\/)?\w[\w.+-]*\.tgz$/.test(resolved.slice(start.length));
  };
  if (set && serves(set)) return true;
  // pnpm hands a manifest's fields on as such variables.
  if (!isNpm(environment)) return false;
  const keys = ['registry', ...(name.startsWith('@') ? [`${name.split('/')[0]}:registry`] : [])];
  const quiet = { npm_config_update_notifier: 'false', npm_config_logs_max: '0' };
  const factory = { ...quiet, npm_config_userconfig: '/dev/null', npm_config_globalconfig: '/dev/null/none' };
  return (
    askNpm(keys, project ?? '/', npm, { ...environment, ...quiet }).some(serves) ||
    askNpm(['registry'], '/', npm, factory).some(serves)
  );
}

/** Whether another package came in the place of a listed one. Older npms let a dependency's npm-shrinkwrap.json do that. */
function isReplaced(name: string, site: Site, environment: NodeJS.ProcessEnv): boolean {
  const { npm_config_npm_version: version = '', npm_package_resolved: resolved = '' } = environment;
  const [major = 0, minor = 0] = version.split('.').map(Number);
  if (!isNpm(environment) || major > 11 || (major === 11 && minor >= 19)) return false;
  const [isOfRegistry, wanted = name] = REGISTRY_SPEC.exec(String(listedIn(site.project)[name])) ?? [];
  if (isOfRegistry === undefined) return false;
  // Without an address, npm fetches it by this name.
  return resolved.includes(':')
    ? !isFromRegistry(wanted, site, environment)
    : environment.npm_package_name !== wanted;
}

/** The packages on the way to the folder, the outermost first, and whether that one is known to be what it is called. */
function chainOf(
  site: Site,
  owner: string,
  environment: NodeJS.ProcessEnv,
): [names: string[], isGenuine: () => boolean] {
  if (site.shared) {
    // The name there is what the package calls itself, so it counts only if the user asked for that package by it.
    const { name } = site.shared;
    // That link leads nowhere until the package is built.
    const link = `${environment.INIT_CWD}/node_modules/${name}`;
    const isAskedFor = (): boolean => site.isGlobal || Object.hasOwn(listedIn(site.project), name);
    return [[name], () => isAskedFor() && linkTarget(link) === `${owner}/node_modules/${name}`];
  }
  const inside = site.folder.slice(owner.length + 1).replace(/^node_modules\//, '');
  const [, entry, rest = inside] = PNPM_FOLDER.exec(inside) ?? [];
  const names = rest.split('/node_modules/');
  const [first = ''] = names;
  const outermost = { ...site, folder: site.folder.slice(0, -rest.length) + first };
  const isGenuine = (): boolean => {
    if (declaredName(outermost) === first) return names.length > 1 || !isReplaced(first, site, environment);
    // Only a registry's package has a version there; any other has its address.
    if (entry !== undefined)
      return (
        /^\d+\.\d+\.\d+/.test(entry.slice(first.length + 1)) &&
        entry.startsWith(`${first.replace('/', '+')}@`)
      );
    if (environment.npm_config_user_agent?.startsWith('pnpm/')) return false;
    // What the user installs by name stands alone at the top of a global install.
    return site.isGlobal || (names.length === 1 && isFromRegistry(first, site, environment));
  };
  return [names, isGenuine];
}

/** A package can rewrite the copies that are nested in it, so those have files of their own, under its name. */
export function grantFileOf(site: Site, environment: NodeJS.ProcessEnv): GrantFile {
  const { owner, project, isClone } = site;
  const base = project ?? realPath(environment.HOME);
  const declare =
    'only a package that the project itself lists, or that comes from its registry, can be granted more';
  if (isClone)
    return { whyNone: 'a git dependency cannot be granted more while it is built; depend on a packed copy' };
  if (base === undefined) return { whyNone: 'HOME is not set, so it has no file of grants' };
  const fileOf = (names: readonly string[]): string => `${base}/.ppriv/${names.join('/')}.priv`;
  if (owner === undefined) {
    const name = declaredName(site);
    return name === undefined
      ? { whyNone: declare }
      : { path: fileOf([name]), applies: existsSync(fileOf([name])) };
  }
  const [names, isGenuine] = chainOf(site, owner, environment);
  // No package's name starts with an underscore.
  const path = fileOf(
    project === undefined || owner === project || site.shared
      ? names
      : [`_${owner.slice(project.length)}`, ...names],
  );
  if (!existsSync(path)) return { path, applies: false };
  return isGenuine() ? { path, applies: true } : { whyNone: `${path} does not apply to it: ${declare}` };
}
