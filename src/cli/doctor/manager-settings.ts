// The variables that keep a package manager off the network and out of the user's caches. They outrank its files of settings,
// and none of them says which shell runs a script: that stays as the user has it.
import { copyFileSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';

/** What `npx ppriv doctor` or `npm run` adds about the project that it was started in, and what would lead to another. */
const OF_A_PROJECT =
  /^(INIT_CWD|npm_(command|execpath|lifecycle_.*|package_.*)|p?npm_config_(local_prefix|dir|global|location|workspaces?))$/i;

/** Corepack writes in its home even when it may not download. So it gets another, which links to the tools that it has. */
function corepackHome(folder: string, { COREPACK_HOME, XDG_CACHE_HOME, HOME }: NodeJS.ProcessEnv): string {
  const real = COREPACK_HOME ?? `${XDG_CACHE_HOME ?? `${HOME}/.cache`}/node/corepack`;
  const home = `${folder}/corepack`;
  mkdirSync(`${home}/v1`, { recursive: true });
  for (const name of ['lastKnownGood.json', 'v1/npm', 'v1/pnpm', 'v1/yarn']) {
    const bring = name.endsWith('.json') ? copyFileSync : symlinkSync;
    if (existsSync(`${real}/${name}`)) bring(`${real}/${name}`, `${home}/${name}`);
  }
  return home;
}

const prefixed = (prefix: string, settings: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(settings).map(([name, value]) => [prefix + name, value]));

export function environmentFor(tool: string, folder: string, user: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const cache = `${folder}/cache`;
  const pnpm = {
    offline: 'true',
    update_notifier: 'false',
    store_dir: `${folder}/store`,
    cache_dir: cache,
    state_dir: cache,
    frozen_lockfile: 'false',
    side_effects_cache: 'false',
    dangerously_allow_all_builds: 'true',
  };
  const ofTool: Record<string, Record<string, string>> = {
    npm: prefixed('npm_config_', {
      offline: 'true',
      update_notifier: 'false',
      audit: 'false',
      cache,
      logs_dir: cache,
      allow_file: 'all',
      dangerously_allow_all_scripts: 'true',
    }),
    pnpm: { ...prefixed('npm_config_', pnpm), ...prefixed('pnpm_config_', pnpm) },
    yarn: prefixed('YARN_', {
      CACHE_FOLDER: cache,
      GLOBAL_FOLDER: `${folder}/global`,
      ENABLE_NETWORK: 'false',
      ENABLE_TELEMETRY: 'false',
      ENABLE_IMMUTABLE_INSTALLS: 'false',
    }),
    bun: {
      // Bun looks up its registry's name at every start. This address needs no look-up, and nothing can listen there.
      BUN_CONFIG_REGISTRY: 'http://127.0.0.1:0/',
      BUN_INSTALL_CACHE_DIR: cache,
      BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
      DO_NOT_TRACK: '1',
    },
  };
  const ours: Record<string, string> = {
    ...ofTool[tool],
    ...prefixed('COREPACK_', {
      HOME: corepackHome(folder, user),
      ENABLE_NETWORK: '0',
      ENABLE_DOWNLOAD_PROMPT: '0',
      ENABLE_PROJECT_SPEC: '0',
      ENABLE_AUTO_PIN: '0',
      DEFAULT_TO_LATEST: '0',
    }),
    PWD: `${folder}/project`,
    TMPDIR: folder,
    XDG_CACHE_HOME: cache,
    NODE_DISABLE_COMPILE_CACHE: '1',
    NO_COLOR: '1',
  };
  // The tools read their variables in either case, so the user's must not stand beside ours.
  const taken = Object.keys(ours).map((name) => name.toLowerCase());
  const kept = Object.entries(user).filter(
    ([name]) => !OF_A_PROJECT.test(name) && !taken.includes(name.toLowerCase()),
  );
  return { ...Object.fromEntries(kept), ...ours };
}
