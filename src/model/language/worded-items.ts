// The @ items that are followed by a colon and words, as in `@keys:registry ignore-scripts`.
import type { Refuse } from '../errors';

const LIST = /^\S+( \S+)*$/;
const PATHS = String.raw`[~./$]\S*(?: or [~./$]\S*)*`;
const FOR = String.raw`(?: for (?<uses>(?!sets )\S+(?: (?!sets )\S+)*))?`;
const SETS = String.raw`(?: sets(?<sets>(?: \w+=\S+)+))?`;
const SOURCE = String.raw`(?:\w[\w-]* config get \w[\w.-]*|\S+)`;
const FILES = new RegExp(String.raw`^(?<paths>[~./$]\S*(?: [~./$]\S*)*)${FOR}$`);
const INNER_FILE = String.raw`\$\w+(?:/(?!\.\.?/)[\w.-]+)+\.(?:json|toml)`;
const KEY = String.raw`[\w-]+(?:\.[\w-]+)*`;
/** A key can do without a value only where it is copied from a file. */
const SEEDS = String.raw`(?<sets>(?: (?!from |if )${KEY}(?:=\S+|(?=.* from )))+)`;

/** The form of each, and an example of it. */
const FORMS: Readonly<Record<string, readonly [RegExp, string]>> = {
  '@settings': [
    new RegExp(`^(?<paths>${PATHS})(?: in (?<folders>${PATHS}))?${FOR}${SETS}$`),
    '~/.toolrc for tool sets TOOL_CONFIG=$COPY',
  ],
  '@keys': [LIST, 'registry color'],
  '@addresses': [/^\w+( \w+)*$/, 'TOOL_URL'],
  '@host': [new RegExp(`^${SOURCE}(?: or ${SOURCE})*$`), '$TOOL_URL or https://api.example'],
  '@hide-tokens': [FILES, '~/.bashrc for bash'],
  '@warn-tokens': [FILES, '~/.bashrc'],
  '@seed': [
    new RegExp(
      String.raw`^${INNER_FILE}${SEEDS}(?: from (?<sources>${PATHS}))?(?: if (?<condition>\$\w+))?$`,
    ),
    '$TOOL_HOME/settings.json updates.check=false',
  ],
  '@shim': [new RegExp(String.raw`^(?<paths>[~/$]\S*)${SETS}$`), '~/shims/tool'],
};

export const WORDED_ITEMS: readonly string[] = Object.keys(FORMS);

export const exampleOf = (name: string): string => (FORMS[name] ? `:${FORMS[name][1]}` : '');

export const isWorded = ({ text }: { readonly text: string }): boolean =>
  /^@[a-z-]+:/.test(text) && text.slice(0, text.indexOf(':')) in FORMS;

/** A quoted blank is no gap between words, so it is kept as a NUL meanwhile. */
const withPlainGaps = (text: string): string => text.replaceAll('\\ ', '\\\0').trim().replace(/\s+/g, ' ');

export function checkWords(name: string, text: string, refuse: Refuse): string {
  const [form, example] = FORMS[name] as [RegExp, string];
  const words = withPlainGaps(text);
  if (text.length > 4096 || text.includes('\0') || !form.test(words))
    refuse(`bad words after ${name}`, `write it as in ${name}:${example}`);
  return `${name}:${words.replaceAll('\0', ' ')}`;
}

export type Clause = 'all' | 'paths' | 'folders' | 'uses' | 'sets' | 'sources' | 'condition';

/** The words of one clause of an item that has been checked, with their backslashes. */
export function wordsOf(text: string, clause: Clause): string[] {
  const [name = '', rest = ''] = text.split(/:(.*)/s);
  const words = withPlainGaps(rest);
  const part = clause === 'all' ? words : FORMS[name]?.[0].exec(words)?.groups?.[clause];
  return (part?.match(/\S+/g) ?? []).map((word) => word.replaceAll('\0', ' '));
}
