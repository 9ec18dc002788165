// The items that start with @: switches, profiles and included files.
import type { Refuse } from '../errors';
import { shown } from '../errors';
import { nearestWord } from '../nearest';
import { foldCase } from '../sets/table';
import { readObjectText, skipObjectText } from './object-text';
import { checkPathText } from './rule-syntax';
import type { Scanner } from './scanner';
import { checkWords, WORDED_ITEMS } from './worded-items';

/** Each turns a mechanism on. */
export const SWITCHES = [
  '@loopback',
  '@strict-write',
  '@mask',
  '@tmp',
  '@no-leftovers',
  '@no-shared-writes',
] as const;
export type Switch = (typeof SWITCHES)[number];
/** It stands for rules that depend on the repository in the working folder. */
export const NO_HOOKS = '@no-hooks';
/** The same for the repositories that lie inside the working folder. */
export const NO_NESTED_HOOKS = '@no-nested-hooks';
/** It stands for the hosts of that repository's remotes, and for the public files in ~/.ssh. */
export const GIT_REMOTES = '@git-remotes';
/** It undoes what other items do to the network. */
export const ANY_HOST = '@any-host';
/** Each is followed by a colon and the name of a variable, and stands for a private folder. */
export const FOLDER_ITEMS = ['@cache', '@state'] as const;
/** Each says something of the other items in its own file, and of none that the file includes. */
export const MARKS = ['@defaults', '@secrets', '@spare-templates', '@not-in-home', '@at-any-depth'] as const;
export type Mark = (typeof MARKS)[number];
/** Each is a file in profiles/. */
export const PROFILES: readonly string[] = [
  '@system',
  '@no-secrets',
  '@offline',
  '@workspace',
  '@project',
  '@claude',
  '@codex',
  '@gemini',
  '@npm',
  '@git',
  '@tool-settings',
  '@install-script',
];

export interface AtItem {
  /** With its `@`. A name is in lower case, and a path unquoted. */
  readonly text: string;
  /** How many plain items and how many rules stand before it. */
  readonly place: { readonly plain: number; readonly rules: number };
  /** `file:line:column`, for an item from a policy file. */
  readonly origin?: string;
  /** The file that it comes from, if that says `@defaults`, as every profile does. */
  readonly profile?: string;
  /** For `@no-shared-writes`: the real paths of the `node_modules` folders that the search of the project has found. */
  readonly nodeModules?: readonly string[];
}

export function hasAtItem(items: readonly AtItem[], text: Switch | Mark): boolean {
  return items.some((item) => item.text === text);
}

/** Every name that an item can have. */
export const AT_NAMES: readonly string[] = [
  ...PROFILES,
  ...SWITCHES,
  NO_HOOKS,
  NO_NESTED_HOOKS,
  GIT_REMOTES,
  ANY_HOST,
  ...FOLDER_ITEMS,
  ...WORDED_ITEMS,
  ...MARKS,
];

export const isInclude = ({ text }: AtItem): boolean => /^@[.~/]/.test(text);

export function atAtItem(scanner: Scanner): boolean {
  return /^[!+-]?@/.test(scanner.text.slice(scanner.index, scanner.index + 2));
}

function readIncludedPath(scanner: Scanner): string {
  const refuse = scanner.refuser();
  scanner.take('@');
  const isHome = scanner.next === '~';
  const { text, starred } = readObjectText(scanner, 'last');
  if (starred) refuse('a * in the name of an included file', 'include each file by its name');
  checkPathText(text, refuse);
  // What a variable gave is a path and nothing else.
  return isHome || /^\.{0,2}\//.test(text) ? `@${text}` : `@./${text}`;
}

/** The name of a switch or a profile, in lower case. */
export function readAtName(word: string, refuse: Refuse): string {
  const text = foldCase(word);
  const known = AT_NAMES;
  if (known.includes(text)) return text;
  if (!text.startsWith('@')) refuse(`a sign before ${shown(word.slice(1))}`, 'an @ item takes none');
  const nearest = nearestWord(text, known);
  const advice = /^\S+\s/.test(text)
    ? 'put a comma between items'
    : /[./]/.test(text)
      ? 'an included file starts with @./, @../, @~/ or @/'
      : nearest && `did you mean ${nearest}?`;
  return refuse(`unknown item ${shown(word)}`, advice ?? `the @ items are ${known.join(', ')}`);
}

/** The name of a variable keeps its case. */
function readNamedItem(scanner: Scanner, refuse: Refuse): string {
  const from = scanner.index;
  const word = scanner.word();
  const [start = '', variable = ''] = word.split(/:(.*)/s);
  if (WORDED_ITEMS.includes(foldCase(start))) {
    scanner.index = from;
    skipObjectText(scanner);
    return checkWords(foldCase(start), scanner.text.slice(from + start.length + 1, scanner.index), refuse);
  }
  if (!(FOLDER_ITEMS as readonly string[]).includes(foldCase(start))) return readAtName(word, refuse);
  if (!/^[A-Za-z_]\w{0,127}$/.test(variable))
    refuse(`${shown(word)} without the name of a variable`, `write it as in ${foldCase(start)}:TOOL_HOME`);
  return `${foldCase(start)}:${variable}`;
}

export function readAtItem(scanner: Scanner, place: AtItem['place']): AtItem {
  const origin = scanner.policy && { origin: scanner.locate(scanner.index) };
  const refuse = scanner.refuser();
  const start = scanner.text.slice(scanner.index, scanner.index + 4);
  const isPath = /^@(\.{0,2}|~)\//.test(start) || (scanner.policy && start.startsWith('@$'));
  return {
    text: isPath ? readIncludedPath(scanner) : readNamedItem(scanner, refuse),
    place,
    ...origin,
  };
}
