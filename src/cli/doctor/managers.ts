// Installs and rebuilds the probe with each package manager on the PATH, and says how its script ran.
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { type Outcome, runChild } from './child';
import { environmentFor } from './manager-settings';
import { takeVerdicts, writeProject } from './probe-package';

const STEPS = ['install', 'rebuild'] as const;
type Step = (typeof STEPS)[number];
type State = 'confined' | 'unconfined' | 'not run' | 'failed' | 'not tried';

export interface ManagerResult {
  readonly name: string;
  readonly path: string;
  readonly version: string | null;
  readonly install: State;
  readonly rebuild: State;
  /** Why a step failed. */
  readonly detail: string | null;
  readonly mend: readonly string[];
}

/** The lines of docs/install-scripts.md. Yarn and Bun have no such setting. */
const SET_SHELL: Readonly<Record<string, string>> = {
  npm: 'npm config set script-shell "$(command -v ppriv-sh)"',
  pnpm: 'pnpm config set --global script-shell "$(command -v ppriv-sh)"',
};

function onPath(name: string, { PATH = '' }: NodeJS.ProcessEnv): string | undefined {
  return PATH.split(':')
    .map((folder) => `${folder}/${name}`)
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return path.startsWith('/') && statSync(path).isFile();
      } catch {
        return false;
      }
    });
}

/** A step as a user would type it. Bun and Yarn 1 have no command to rebuild. */
function wordsOf(name: string, major: number, step: Step): string[] {
  const hasRebuild = name !== 'bun' && !(name === 'yarn' && major < 2);
  return step === 'rebuild' && !hasRebuild ? ['install', '--force'] : [step];
}

/** The lines that make ppriv-sh the tool's shell, or none if it is that already. */
function shellMend(name: string, shell: string, user: NodeJS.ProcessEnv): string[] {
  const line = SET_SHELL[name];
  if (line === undefined || (shell.endsWith('/ppriv-sh') && existsSync(shell))) return [];
  const variable = new RegExp(`^(npm|${name})_config_script_shell$`, 'i');
  const overriding = Object.keys(user).filter((one) => variable.test(one) && user[one] === shell);
  const found = onPath('ppriv-sh', user);
  return [
    ...(found && !found.includes('/node_modules/.bin/') ? [] : ['# First install ppriv with -g.']),
    ...overriding.map((one) => `unset ${one}`),
    line,
  ];
}

/** The lines that mend the steps which ran unconfined, or else a failure. `shell` is what the tool has as its script-shell. */
function mendOf(
  name: string,
  major: number,
  missed: readonly Step[],
  shell: string,
  user: NodeJS.ProcessEnv,
): string[] {
  if (missed.length === 0) {
    const isShellGone = shell.startsWith('/') && !existsSync(shell);
    return isShellGone
      ? shellMend(name, shell, user)
      : [`# Make "${name} install" work in an empty project, and try again.`];
  }
  const setting = shellMend(name, shell, user);
  const isBeyondSetting = (step: Step): boolean =>
    setting.length === 0 || (name === 'pnpm' && major < 12 && step === 'rebuild');
  const wrapped = (step: Step): string => `ppriv run @npm ${name} ${wordsOf(name, major, step).join(' ')}`;
  return [...setting, ...missed.filter(isBeyondSetting).map(wrapped)];
}

async function tryManager(
  name: string,
  path: string,
  folder: string,
  user: NodeJS.ProcessEnv,
): Promise<ManagerResult> {
  const project = `${folder}/project`;
  writeProject(project);
  const environment = environmentFor(name, folder, user);
  const run = (...words: string[]): Promise<Outcome> => runChild(path, words, project, environment);
  const states: Record<Step, State> = { install: 'failed', rebuild: 'not tried' };
  const asked = await run('--version');
  const version = /^\d+\.\d+\.\d+/m.exec(asked.stdout)?.[0];
  if (version === undefined || asked.failure !== undefined) {
    const detail = asked.failure ?? 'it does not tell its version';
    const mend = [`# Make "${name} --version" work, and try again.`];
    return { name, path, version: null, ...states, detail, mend };
  }
  const major = Number.parseInt(version, 10);
  // Yarn 1 takes these from no variable.
  const options = name === 'yarn' && major < 2 ? ['--offline', '--non-interactive'] : [];
  let detail: string | null = null;
  for (const step of STEPS) {
    const { failure } = await run(...wordsOf(name, major, step), ...options);
    const verdicts = takeVerdicts(folder);
    detail = failure ?? null;
    if (verdicts.includes('free')) states[step] = 'unconfined';
    else if (detail !== null) states[step] = 'failed';
    else states[step] = verdicts ? 'confined' : 'not run';
    if (detail !== null) break;
  }
  const missed = STEPS.filter((step) => states[step] === 'unconfined');
  if (missed.length === 0 && detail === null) return { name, path, version, ...states, detail, mend: [] };
  const shell = name in SET_SHELL ? (await run('config', 'get', 'script-shell')).stdout.trim() : '';
  return { name, path, version, ...states, detail, mend: mendOf(name, major, missed, shell, user) };
}

export function tryManagers(folder: string, user: NodeJS.ProcessEnv): Promise<ManagerResult[]> {
  return Promise.all(
    ['npm', 'pnpm', 'yarn', 'bun'].flatMap((name) => {
      const path = onPath(name, user);
      return path === undefined ? [] : tryManager(name, path, `${folder}/${name}`, user);
    }),
  );
}
