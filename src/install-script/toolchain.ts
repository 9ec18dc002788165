// The Node, package manager, Python and compiler that a script would use, wherever they are installed.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { liesIn, realPath } from './files';

const TOOLS = ['python3', 'python', 'cc', 'c++', 'gcc', 'g++', 'make', 'git'];
const TOOL_VARIABLES = ['npm_config_python', 'PYTHON', 'NODE_GYP_FORCE_PYTHON', 'CC', 'CXX', 'MAKE'];
/**
 * Not all of `etc`, where npm keeps its global settings, of `share`, which under ~/.local holds keyrings, or of `ssl`,
 * which can hold keys. conda's Node and git do not start without their settings.
 */
const OF_A_PREFIX = [
  'bin',
  'lib',
  'lib64',
  'libexec',
  'include',
  'pyvenv.cfg',
  'ssl/openssl.cnf',
  'ssl/cacert.pem',
  'ssl/certs',
  'etc/gitconfig',
  'share/git-core',
  'x86_64-conda-linux-gnu',
  'aarch64-conda-linux-gnu',
];
const OF_A_MANAGER = [
  'shims',
  'bin',
  'lib',
  'libexec',
  'plugins',
  'pyenv.d',
  'versions',
  'installs',
  'version',
];
const SYSTEM = /^\/(usr|bin|sbin|lib)(\/|$)/;

/** Whether a dependency could put a command in this folder of the PATH. */
const isDependencies = (folder: string): boolean =>
  !folder.startsWith('/') || /\/node_modules\/\.bin\/?$/.test(folder);

/**
 * npm puts folders beneath the script's on the PATH. A colon in their names would add entries of the package's choice, and
 * whatever a link named `git` there leads to would be granted as a tool.
 */
export function withoutSplitFolders(folder: string, environment: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const { PATH = '', npm_package_json: manifest = '' } = environment;
  const pieces = [folder, manifest].flatMap((path) => path.split(':').slice(0, -1));
  if (pieces.length === 0) return environment;
  const entries = PATH.split(':').filter((entry) => !pieces.includes(entry));
  return { ...environment, PATH: entries.join(':') };
}

/**
 * The script's PATH. Another package's command must not replace `node` or `make`, and so run with this package's
 * grants.
 */
export function searchPathFor(
  folder: string,
  { PATH = '', npm_node_execpath: node }: NodeJS.ProcessEnv,
): string {
  const entries = PATH.split(':');
  const own = entries.filter(
    (entry) => entry === `${folder}/node_modules/.bin` || entry.endsWith('/node-gyp-bin'),
  );
  const nodes = node?.startsWith('/') ? [dirname(node)] : [];
  const others = entries.filter((entry) => !isDependencies(entry));
  return [...new Set([...own, ...nodes, ...others, ...entries])].join(':');
}

function partsOf(program: string): string[] {
  const folder = dirname(program);
  const parts = folder.endsWith('/shims') ? OF_A_MANAGER : folder.endsWith('/bin') ? OF_A_PREFIX : [];
  return SYSTEM.test(program) ? [] : [program, ...parts.map((part) => `${dirname(folder)}/${part}`)];
}

/** The folder of the package that a file of npm, pnpm or node-gyp belongs to. */
function packageOf(file: string | undefined, home: string | undefined): string[] {
  const real = realPath(file);
  if (real === undefined || SYSTEM.test(real)) return [];
  const folder = [dirname(real), dirname(dirname(real))].find((above) => existsSync(`${above}/package.json`));
  return [folder === undefined || (home !== undefined && liesIn(home, folder)) ? real : folder];
}

/** The files and folders that the toolchain needs to read. Some may be missing. */
export function toolchainPaths(environment: NodeJS.ProcessEnv): string[] {
  const {
    PATH = '',
    npm_node_execpath,
    npm_execpath,
    npm_config_node_gyp,
    npm_config_nodedir,
    NODE_EXTRA_CA_CERTS,
    SSL_CERT_FILE,
  } = environment;
  const folders = PATH.split(':').filter((folder) => !isDependencies(folder));
  const found = (name: string): string[] =>
    name.startsWith('/')
      ? [name]
      : folders
          .map((folder) => `${folder}/${name}`)
          .filter(existsSync)
          .slice(0, 1);
  const named = TOOL_VARIABLES.flatMap((name) => environment[name]?.split(' ') ?? []).filter((word) =>
    /^(\/|\w[^/]*$)/.test(word),
  );
  const programs = [npm_node_execpath ?? 'node', ...TOOLS, ...named].flatMap(found);
  const home = realPath(environment.HOME);
  return [
    ...new Set([
      ...programs.flatMap((program) => [program, realPath(program) ?? program]).flatMap(partsOf),
      ...[npm_execpath, npm_config_node_gyp].flatMap((file) => packageOf(file, home)),
      ...[npm_config_nodedir && `${npm_config_nodedir}/include`, NODE_EXTRA_CA_CERTS, SSL_CERT_FILE].flatMap(
        (path) => realPath(path) ?? [],
      ),
    ]),
  ];
}

/** The prefix with the headers of the Node that runs npm, unless the user builds for another. */
export function headersFor({
  npm_node_execpath,
  npm_config_nodedir,
  npm_config_target,
}: NodeJS.ProcessEnv): string | undefined {
  const node = realPath(npm_node_execpath);
  const prefix = node && !npm_config_nodedir && !npm_config_target ? dirname(dirname(node)) : undefined;
  return prefix !== undefined && existsSync(`${prefix}/include/node/node.h`) ? prefix : undefined;
}
