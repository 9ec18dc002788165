// Options end at the first operand, which util.parseArgs cannot do: it rejects `-e ls -l`.

import type { InstallScript } from '../install-script/install-script';
import { shown } from '../model/errors';
import { nearestWord } from '../model/nearest';
import type { SetStyle } from '../model/sets/format';
import type { PlainOptions } from '../planner/plain-options';
import { UsageError } from './output';

export type Mode = 'exec' | 'compile' | 'explain' | 'learn' | 'list' | 'show' | 'help' | 'version';

/** What `run` takes beyond the options of -e. */
export interface RunOptions extends PlainOptions {
  /** In milliseconds. */
  readonly timeout: number | undefined;
  /** The file that gets one line for each refusal. */
  readonly refusals: string | undefined;
  readonly quiet: boolean;
  readonly verbose: boolean;
  /** A `--` stands before the command. */
  readonly hasSeparator: boolean;
}

export interface CommandLine {
  readonly mode: Mode;
  readonly changes: readonly string[];
  readonly rules: readonly string[];
  readonly policies: readonly string[];
  readonly user: string | undefined;
  readonly output: string | undefined;
  readonly bestEffort: boolean;
  readonly debug: boolean;
  readonly json: boolean;
  /** How sets are printed: `-v` chooses the literal style, and `-S` the short one. */
  readonly style: SetStyle;
  readonly operands: readonly string[];
  /** How many arguments stand before the operands. */
  readonly firstOperand: number;
  /** The install script that is being confined, if ppriv-sh started this launch. */
  readonly script?: InstallScript;
  /** The plain options, if the command line starts with `run`. */
  readonly run?: RunOptions;
}

const LAUNCH_OPTIONS = ['-e', '-s', '-r', '-u', '-D', '-N', '--policy', '--best-effort'];
/** The first mode whose option is given wins. Each takes the options listed, and its own. */
const MODES: readonly (readonly [Mode, option: string, takes: readonly string[]])[] = [
  ['learn', '--learn', ['-e', '-o']],
  ['compile', '--compile', [...LAUNCH_OPTIONS, '-o']],
  ['explain', '--explain', [...LAUNCH_OPTIONS, '--json']],
  ['exec', '-e', LAUNCH_OPTIONS],
  ['list', '-l', ['-v']],
  ['show', '', ['-v', '-S', '--json']],
];
const WITH_VALUE = ['-s', '-r', '-u', '-o', '--policy'];
const REPEATABLE = ['-s', '-r', '--policy'];
const KNOWN = [
  '-h',
  '--help',
  '--version',
  ...MODES.flatMap(([, option, takes]) => [option, ...takes]),
].filter(Boolean);
const NOT_ON_LINUX: Readonly<Record<string, string>> = {
  '-M': 'Linux has no Trusted Extensions labels',
  '-P': 'Linux has no rights profiles',
  '-x': 'Linux has no extended process flags',
};

function checkKnown(option: string): void {
  if (Object.hasOwn(NOT_ON_LINUX, option))
    throw new UsageError(`${option} is not supported: ${NOT_ON_LINUX[option]}`);
  if (KNOWN.includes(option)) return;
  const near =
    option.startsWith('--') &&
    nearestWord(
      option,
      KNOWN.filter((known) => known.startsWith('--')),
    );
  throw new UsageError(`unknown option ${shown(option)}${near ? `: did you mean ${near}?` : ''}`);
}

/** The options in the order given, and where the operands start. */
function split(args: readonly string[]): [options: [name: string, value: string][], firstOperand: number] {
  const options: [string, string][] = [];
  let next = 0;
  const add = (name: string, attached: string | undefined): void => {
    checkKnown(name);
    const takesValue = WITH_VALUE.includes(name);
    if (!takesValue && attached !== undefined) throw new UsageError(`${name} takes no value`);
    const value = takesValue ? (attached ?? args[next++]) : '';
    if (value === undefined) throw new UsageError(`${name} needs a value`);
    if (takesValue && !REPEATABLE.includes(name) && options.some(([other]) => other === name)) {
      throw new UsageError(`${name} can be given only once`);
    }
    options.push([name, value]);
  };
  for (let word = args[0]; word?.startsWith('-') && word !== '-'; word = args[next]) {
    next++;
    if (word === '--') break;
    if (word.startsWith('--')) {
      const equals = word.indexOf('=');
      add(equals < 0 ? word : word.slice(0, equals), equals < 0 ? undefined : word.slice(equals + 1));
      continue;
    }
    for (let at = 1; at < word.length; at++) {
      const name = `-${word[at]}`;
      const takesRest = WITH_VALUE.includes(name);
      add(name, (takesRest && word.slice(at + 1)) || undefined);
      if (takesRest) break;
    }
  }
  return [options, next];
}

function modeOf(names: readonly string[]): Mode {
  if (names.includes('-h') || names.includes('--help')) return 'help';
  if (names.includes('--version')) return 'version';
  const [mode, own, takes] = MODES.find(
    ([, option]) => option === '' || names.includes(option),
  ) as (typeof MODES)[number];
  const stray = names.find((name) => name !== own && !takes.includes(name));
  if (stray === undefined) return mode;
  if (mode === 'show' && LAUNCH_OPTIONS.includes(stray)) {
    throw new UsageError(
      `${stray} is not supported on a running process, which Linux lets nobody else change: add -e and a command`,
    );
  }
  throw new UsageError(own ? `${stray} does not go with ${own}` : `${stray} needs --learn or --compile`);
}

export function readCommandLine(args: readonly string[]): CommandLine {
  const [options, firstOperand] = split(args);
  const names = options.map(([name]) => name);
  const values = (wanted: string): string[] =>
    options.filter(([name]) => name === wanted).map(([, value]) => value);
  const later = (...among: string[]): string | undefined => names.findLast((name) => among.includes(name));
  const mode = modeOf(names);
  const operands = args.slice(firstOperand);
  if (operands.length === 0 && (mode === 'exec' || mode === 'learn'))
    throw new UsageError('no command was given');
  if (mode === 'compile' && !names.includes('-o'))
    throw new UsageError('--compile needs -o and the file to write');
  if (mode === 'compile' && operands.length > 0)
    throw new UsageError(`--compile takes no command: give ${shown(operands[0])} to the file that it writes`);
  if (operands.length === 0 && mode === 'show') throw new UsageError('give run and a command, a pid, or -l');
  const style = later('-v', '-S');
  return {
    mode,
    changes: values('-s'),
    rules: values('-r'),
    policies: values('--policy'),
    user: values('-u')[0],
    output: values('-o')[0],
    bestEffort: names.includes('--best-effort'),
    debug: later('-D', '-N') === '-D',
    json: names.includes('--json'),
    style: style === undefined ? 'portable' : style === '-v' ? 'literal' : 'short',
    operands,
    firstOperand,
  };
}
