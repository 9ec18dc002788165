// Checks and copies what callers give to `sandbox`, `run` and `spawn`.

import { constants } from 'node:buffer';
import { checkRecord, invalidArgument, refuseValue, shown } from '../model/errors';
import type { OptionNames, PlainOptions } from '../planner/plain-options';
import { checkCommand, checkWord, workingFolderOf } from '../process/confine';
import { checkOptionNames } from '../process/options';
import type { RunOptions, SandboxOptions, SpawnOptions } from './types';

export const OPTION_NAMES: OptionNames = {
  profiles: 'profiles',
  net: 'net',
  read: 'read',
  write: 'write',
  hide: 'hide',
  sockets: 'sockets',
  env: 'env',
};
const OTHER_NAMES = ['cwd', 'rules', 'bestEffort', 'onRefusal', 'askHost'];
const COMMAND_NAMES = ['cwd', 'env', 'timeout', 'signal'];
const USUAL_MAX_BUFFER = 16 * 2 ** 20;

export type Variables = Readonly<Record<string, string | undefined>>;

export interface BoxSettings extends Pick<SandboxOptions, 'onRefusal' | 'askHost'> {
  /** Its real path, as bytes. */
  readonly folder: string;
  readonly plain: PlainOptions;
  readonly rules: readonly string[];
  readonly bestEffort: boolean;
  /** This process's, when the box was made. */
  readonly environment: Variables;
}

export interface Command extends Pick<SpawnOptions, 'cwd' | 'timeout' | 'signal'> {
  readonly words: readonly string[];
  readonly env: Variables;
}

function listOf(name: string, value: unknown = []): string[] {
  if (!Array.isArray(value)) throw invalidArgument(name, 'a list of strings', value);
  return Array.from(value, (item) => {
    checkWord(`each item of ${name}`, item);
    return item;
  });
}

/**
 * `{ ...process.env, CI: '1' }` is how Node adds one variable. It must not hand over every secret, even if the copy is
 * an old one, or some variables have been taken out of it.
 */
function variablesIn(env: Variables | undefined): Variables {
  if (env === undefined) return {};
  checkRecord('env', env);
  const names = Object.keys(process.env);
  const isCopy = names.filter((name) => Object.hasOwn(env, name)).length > names.length / 2;
  const entries = Object.entries(env).filter(([name, value]) => !isCopy || value !== process.env[name]);
  for (const [name, value] of entries) {
    if (!/^[^=*\0]+$/.test(name)) refuseValue(`env: ${shown(name)} is not a variable's name`);
    if (value !== undefined && (typeof value !== 'string' || value.includes('\0')))
      refuseValue(`env: the value of ${shown(name)} must be a string without NUL`);
  }
  return Object.fromEntries(entries);
}

export function readBoxOptions(options: SandboxOptions): BoxSettings {
  checkOptionNames(options, [...Object.keys(OPTION_NAMES), ...OTHER_NAMES]);
  const { cwd = '.', env = [], rules, bestEffort = false, onRefusal, askHost } = options;
  if (typeof bestEffort !== 'boolean') throw invalidArgument('bestEffort', 'true or false', bestEffort);
  for (const [name, value] of Object.entries({ onRefusal, askHost }))
    if (value !== undefined && typeof value !== 'function') throw invalidArgument(name, 'a function', value);
  const environment = { ...process.env };
  const set = Object.entries(Array.isArray(env) ? {} : variablesIn(env as Variables));
  for (const [name, value] of set) if (value === undefined) delete environment[name];
  return {
    folder: workingFolderOf(cwd) as string,
    plain: {
      profiles: listOf('profiles', options.profiles),
      net: listOf('net', options.net),
      read: listOf('read', options.read),
      write: listOf('write', options.write),
      hide: listOf('hide', options.hide),
      sockets: listOf('sockets', options.sockets),
      env: Array.isArray(env)
        ? listOf('env', env)
        : set.flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`)),
    },
    rules: listOf('rules', typeof rules === 'string' ? [rules] : rules),
    bestEffort,
    environment,
    onRefusal,
    askHost,
  };
}

/** `ownNames` are further options, which the caller reads. */
export function readCommand(
  file: string,
  args: readonly string[],
  options: RunOptions | SpawnOptions,
  ownNames: readonly string[],
): Command {
  checkCommand(file, args);
  checkOptionNames(options, [...COMMAND_NAMES, ...ownNames]);
  const { cwd, env, timeout, signal } = options;
  if (cwd !== undefined) checkWord('cwd', cwd);
  if (timeout !== undefined && !(typeof timeout === 'number' && timeout >= 0))
    throw invalidArgument('timeout', 'a number of milliseconds', timeout);
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw invalidArgument('signal', 'an AbortSignal', signal);
  // As in child_process, 0 is no limit.
  const limit = timeout && timeout <= Number.MAX_SAFE_INTEGER ? timeout : undefined;
  return { words: [file, ...args], cwd, env: variablesIn(env), timeout: limit, signal };
}

export function readRunOptions({ input, maxBuffer = USUAL_MAX_BUFFER }: RunOptions): {
  input: RunOptions['input'];
  maxBuffer: number;
} {
  if (input !== undefined && typeof input !== 'string' && !ArrayBuffer.isView(input))
    throw invalidArgument('input', 'a string or a Uint8Array', input);
  if (!(typeof maxBuffer === 'number' && maxBuffer >= 0))
    throw invalidArgument('maxBuffer', 'a number of bytes', maxBuffer);
  return { input, maxBuffer: Math.min(Math.floor(maxBuffer), constants.MAX_STRING_LENGTH) };
}
