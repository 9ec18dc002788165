// The command line of `ppriv run`. Profiles and options come in any order, and end at the command.
import { shown } from '../../model/errors';
import { nearestWord } from '../../model/nearest';
import type { OptionNames } from '../../planner/plain-options';
import type { CommandLine } from '../arguments';
import { UsageError } from '../output';

export const OPTION_NAMES: OptionNames = {
  profiles: 'profile',
  net: '--net',
  read: '--read',
  write: '--write',
  hide: '--hide',
  sockets: '--socket',
  env: '--env',
};

const REPEATABLE = ['--net', '--read', '--write', '--hide', '--socket', '--env', '-r', '--policy'];
const WITH_VALUE = [...REPEATABLE, '--timeout', '--refusals'];
const FLAGS = ['--quiet', '--explain', '--json', '-v', '-D', '--best-effort', '-h', '--help'];
export const RUN_OPTIONS: readonly string[] = [...WITH_VALUE, ...FLAGS];

function refuseUnknown(name: string): never {
  if (['-s', '-u', '--compile'].includes(name))
    throw new UsageError(
      `${name} does not go with run: write ppriv ${name === '--compile' ? name : '-e'} -r @project`,
    );
  if (name === '--learn') throw new UsageError('--learn does not go with run: write ppriv --learn COMMAND');
  const near = nearestWord(`--${name.replace(/^-+(allow-)?/, '')}`, RUN_OPTIONS);
  throw new UsageError(
    `unknown option ${shown(name)}${near && name.length > 2 ? `: did you mean ${near}?` : ''}`,
  );
}

function millisecondsOf(seconds: string | undefined): number | undefined {
  if (seconds === undefined) return undefined;
  if (/^\d{0,9}\.?\d+$/.test(seconds) && Number(seconds) > 0) return Math.ceil(Number(seconds) * 1000);
  throw new UsageError(`--timeout ${shown(seconds)}: give a number of seconds above 0, without a unit`);
}

/** The values of each option, with the profiles under `@`, and where the command starts. */
function split(words: readonly string[]): [values: Map<string, string[]>, firstOperand: number] {
  const values = new Map<string, string[]>();
  const add = (name: string, value: string): unknown =>
    values.get(name)?.push(value) ?? values.set(name, [value]);
  let next = 1;
  for (let word = words[next]; word !== undefined && /^(@|-.)/s.test(word); word = words[next]) {
    next++;
    if (word === '--' || word.startsWith('@')) add(word === '--' ? word : '@', word);
    if (word === '--') break;
    if (word.startsWith('@')) continue;
    const [, name = word, attached] = /^(--[^=]*)=(.*)$/s.exec(word) ?? /^(-r)(.+)$/s.exec(word) ?? [];
    if (!RUN_OPTIONS.includes(name)) refuseUnknown(name);
    const takesValue = WITH_VALUE.includes(name);
    if (!takesValue && attached !== undefined) throw new UsageError(`${name} takes no value`);
    const value = takesValue ? (attached ?? words[next++]) : '';
    if (value === undefined || (attached === undefined && (value === '--' || RUN_OPTIONS.includes(value))))
      throw new UsageError(`${name} needs a value`);
    if (takesValue && !REPEATABLE.includes(name) && values.has(name))
      throw new UsageError(`${name} can be given only once`);
    add(name, value);
  }
  return [values, next];
}

/** `words` start with `run`. */
export function readRunLine(words: readonly string[]): CommandLine {
  const [given, firstOperand] = split(words);
  const values = (name: string): string[] => given.get(name) ?? [];
  const mode = given.has('-h') || given.has('--help') ? 'help' : given.has('--explain') ? 'explain' : 'exec';
  const operands = words.slice(firstOperand);
  const stray = ['-v', '--json'].find((name) => given.has(name));
  if (mode === 'exec' && stray)
    throw new UsageError(`${stray} needs --explain; -D names each call that is denied`);
  if (mode === 'exec' && operands.length === 0) throw new UsageError('no command was given');
  return {
    mode,
    changes: [],
    rules: values('-r'),
    policies: values('--policy'),
    user: undefined,
    output: undefined,
    bestEffort: given.has('--best-effort'),
    debug: given.has('-D'),
    json: given.has('--json'),
    style: 'portable',
    operands,
    firstOperand,
    run: {
      profiles: values('@'),
      net: values('--net'),
      read: values('--read'),
      write: values('--write'),
      hide: values('--hide'),
      sockets: values('--socket'),
      env: values('--env'),
      timeout: millisecondsOf(values('--timeout')[0]),
      refusals: values('--refusals')[0],
      quiet: given.has('--quiet'),
      verbose: given.has('-v'),
      hasSeparator: given.has('--'),
    },
  };
}
