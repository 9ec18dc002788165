import type { Plan } from '../enforce/plan';
import { entryAt, realPath, workingFolder } from '../host/files';
import type { Host } from '../host/host';
import { LiveHost } from '../host/live';
import { readProcess } from '../host/own-state';
import { probeFeatures } from '../host/probe';
import { exclusively } from '../host/this-process';
import { ARCH, syscall } from '../kernel/addon';
import { pathToBytes, pathToText } from '../kernel/byte-path';
import { PRCTL } from '../kernel/constants';
import { encodePlan, type Step } from '../kernel/encode';
import { invalidArgument, PrivError, shown } from '../model/errors';
import type { Rule } from '../model/language/rule';
import type { PrivSet } from '../model/sets/priv-set';
import { execStep, launcherPath } from '../planner/launcher';
import { demandPossible, planSandbox } from '../planner/plan-sandbox';
import { requestOfSpec } from '../planner/spec-request';
import { warningsOf } from '../report/warnings';
import { childrenOf } from './apply';
import type { Arguments } from './options';
import { type Options, readArguments, unsetUserWarnings } from './options';
import { warn } from './warnings';

/** Linux takes 128 KiB in one argument, and 2 MiB in all of them and the environment. */
const PIECE_LENGTH = 120_000;
const MOST_PLAN_LENGTH = 1_800_000;
const CANNOT_EXECUTE = 126;

/** @internal */
export function checkWord(what: string, word: unknown): void {
  if (typeof word !== 'string' || word.includes('\0'))
    throw invalidArgument(what, 'a string without NUL', word);
}

/** @internal */
export function checkCommand(file: string, args: readonly string[]): void {
  checkWord('the file', file);
  if (file === '') throw invalidArgument('the file', 'a command', file);
  if (!Array.isArray(args))
    throw invalidArgument('the arguments', 'a list that stands before the options', args);
  for (const arg of args) checkWord('each argument', arg);
}

function launcherWords(steps: readonly Step[]): string[] {
  const text = Buffer.from(encodePlan(steps, ARCH)).toString('base64');
  if (text.length > MOST_PLAN_LENGTH) {
    throw new PrivError(
      'E2BIG',
      'the rules come to more paths than fit in a command line: grant whole folders, or use a policy file with the ppriv command',
    );
  }
  const pieces = Array.from({ length: Math.ceil(text.length / PIECE_LENGTH) }, (_, index) =>
    text.slice(index * PIECE_LENGTH, (index + 1) * PIECE_LENGTH),
  );
  return ['--plan', ...pieces, '--'];
}

/**
 * @internal After a change of ids or `__PROC_PROTECT`, no copy of this process can map its ids in a user namespace.
 * An exec ends that, so the launcher is asked: it gets as far as a command that cannot be executed, or it does not.
 */
export function launcherRuns(steps: readonly Step[]): boolean {
  if (syscall('prctl', PRCTL.GET_DUMPABLE) === 1) return false;
  const { spawnSync } = require('node:child_process') as typeof import('node:child_process');
  const words = launcherWords([...steps, { op: 'exec', first: 0, hint: '' }]);
  return (
    spawnSync(launcherPath(new LiveHost()), [...words, '/'], { stdio: 'pipe', env: {} }).status ===
    CANNOT_EXECUTE
  );
}

/** @internal The launcher is a child like any other, and can give the command only what a child gets. */
export function planOfLauncher(host: Host): NonNullable<ReturnType<typeof childrenOf>> {
  const parent = readProcess(host);
  const children = childrenOf(parent, probeFeatures(host), parent);
  if (!children || children.drop.sealed.includes('proc_exec')) {
    throw new PrivError(
      'EPERM',
      'proc_exec is not held by children of this process, and the launcher needs it',
    );
  }
  return children;
}

function planChild({ spec, lists, account }: Arguments, host: Host): Plan {
  const children = planOfLauncher(host);
  const caller = {
    before: children.outcome,
    account,
    host,
    descriptorsOf: undefined,
    launcherRuns,
  };
  const wanted = requestOfSpec(spec, lists, caller, 'launch');
  const removed = wanted.removed.union(wanted.removed.system.setOf(children.drop.sealed));
  return planSandbox({ ...wanted, removed }, caller);
}

/** The options of `confine`. */
export interface ConfineOptions extends Options {
  /** The folder that the command starts in, and that relative paths in rules start at. By default it is this process's. */
  readonly cwd?: string | undefined;
}

/** @internal Its real path, as bytes. */
export function workingFolderOf(cwd: string | undefined): string | undefined {
  if (cwd === undefined) return undefined;
  checkWord('cwd', cwd);
  const host = new LiveHost();
  const real = realPath(host, pathToBytes(cwd));
  if (real !== undefined && entryAt(host, real)?.type === 'folder') return real;
  throw new PrivError(
    'ENOENT',
    `cwd: ${shown(cwd)} is not a folder that can be reached; give one that exists`,
  );
}

const hasRelativePath = ({ object }: Rule): boolean =>
  object.kind === 'path' && !object.home && /^[^/]/.test(object.path);

/** `spawn` can start the launcher in any folder, and the rules would go on naming the files of this one. */
function checkFolder({ request }: Plan, host: Host): Step[] {
  if (!request.assignment.policy.rules.some(({ rule }) => hasRelativePath(rule))) return [];
  const path = workingFolder(host);
  if (path === undefined) return [];
  const warning =
    'the command starts in another folder than the one that its rules apply to; ' +
    `give cwd to confine, since relative paths in the rules now start at ${pathToText(path)}`;
  return [{ op: 'cwd', path, warning }];
}

function enterFolder(folder: string): Step[] {
  return [
    { op: 'label', text: 'cannot enter the folder that cwd names' },
    { op: 'call', call: 'chdir', args: [pathToText(folder)] },
  ];
}

/**
 * The file and arguments that start a command with all four sets `spec`. Only that child is restricted.
 * Paths in rules are resolved now; the command is looked up when it is started.
 *
 * @example
 * spawnSync(...confine('basic,!net_access', 'npm', ['test']), { stdio: 'inherit' });
 */
export function confine(
  spec: string | PrivSet<string>,
  file: string,
  args: readonly string[] = [],
  options: ConfineOptions = {},
): [file: string, args: string[]] {
  checkCommand(file, args);
  const checked = readArguments(spec, options, ['cwd']);
  const folder = workingFolderOf(options.cwd);
  const host = new LiveHost(process.env, folder);
  const launcher = launcherPath(host);
  const plan = exclusively(() => planChild(checked, host));
  demandPossible(plan, checked.bestEffort, 'bestEffort');

  const [exec, startWarnings] = execStep(plan, file, 0, host);
  const start = folder === undefined ? checkFolder(plan, host) : enterFolder(folder);
  const words = launcherWords([...start, ...plan.steps, exec]);
  warn([...warningsOf(plan), ...startWarnings, ...unsetUserWarnings(checked, plan.outcome.credential)]);
  return [launcher, [...words, file, ...args]];
}
