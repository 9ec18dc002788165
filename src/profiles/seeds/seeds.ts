// `@seed`: sets keys in a file of a private folder before each launch, for what a tool cannot be told by a variable.

import { pathToBytes } from '../../kernel/byte-path';
import { PrivError, printable } from '../../model/errors';
import type { AtItem } from '../../model/language/at-items';
import { wordsOf } from '../../model/language/worded-items';
import { type ProfileFiles, unlessUnreadable } from '../files';
import type { Identity } from '../homes';
import { textOf } from '../settings/formats';
import { filledIn, itemsNamed, pathsOf } from '../settings/words';
import { documentOf, type Value, valueOfWord } from './documents';

type Change = readonly [key: string, value: Value | undefined];

const NOT_PLAIN = 'is a link or no regular file, or lies behind one; remove that';
const PROBLEMS: Readonly<Record<string, string>> = {
  ELOOP: NOT_PLAIN,
  ENOTDIR: NOT_PLAIN,
  ENXIO: NOT_PLAIN,
  EFBIG: 'is larger than 32 MiB; remove it',
  EINVAL: 'is not valid JSON, or has the key in a TOML table in braces; correct or remove it',
};

function refuse({ origin }: AtItem, problem: string): never {
  throw new PrivError('EINVAL', printable(`${origin === undefined ? '' : `${origin}: `}@seed: ${problem}`));
}

function unlessInvalid<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    // The second is for nesting that is deeper than the stack.
    if (error instanceof SyntaxError || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The keys as the user's own file has them. It may hold an opt-out, so one that cannot be understood stops the launch. */
function copiedFrom(path: string, wanted: readonly Change[], item: AtItem, files: ProfileFiles): Change[] {
  const bytes = unlessUnreadable(
    () => (files.kindAt(path) === 'file' ? files.secretFile(path) : undefined),
    ({ message }) => refuse(item, `${message}, and the command must get settings from it`),
  );
  if (!bytes) return [];
  const source =
    unlessInvalid(() => documentOf(path, textOf(bytes))) ??
    refuse(item, `${path} is not valid JSON, and the command must get settings from it; correct it`);
  return wanted.flatMap(([key, only]): Change[] => {
    const value = source.get(key);
    const isValue = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
    return isValue && (only ?? value) === value ? [[key, value]] : [];
  });
}

function changesOf(item: AtItem, files: ProfileFiles): Change[] {
  if (wordsOf(item.text, 'condition').some((word) => filledIn(word, files) === undefined)) return [];
  const wanted = wordsOf(item.text, 'sets').map((pair): Change => {
    const [key = '', word] = pair.split(/=(.*)/s);
    const text = word && filledIn(word, files);
    return [key, text && valueOfWord(text)];
  });
  if (wordsOf(item.text, 'sources').length === 0) return wanted;
  const [source] = pathsOf(item, 'sources', files);
  return source === undefined ? [] : copiedFrom(source, wanted, item, files);
}

/** Gives nothing if the text has it all already. */
function changedText(name: string, bytes: Buffer, changes: readonly Change[]): string | undefined {
  const document = documentOf(name, textOf(bytes));
  const needed = changes.filter(([key, value]) => document.get(key) !== value);
  for (const [key, value] of needed) document.set(key, value);
  return needed.length > 0 ? document.text() : undefined;
}

/** `folders` has the private folders by the names of their variables. */
export function seedFiles(
  items: readonly AtItem[],
  folders: ReadonlyMap<string, string | undefined>,
  files: ProfileFiles,
  { owner, isDryRun }: Identity,
): void {
  // Every item is checked before the first file is changed.
  const seeds = itemsNamed(items, '@seed').map((item) => {
    const [, variable = '', name = ''] = /^@seed:\$(\w+)\/(\S+)/.exec(item.text) ?? [];
    if (!folders.has(variable)) refuse(item, `$${variable} is no private folder; add @state:${variable}`);
    const [folder, changes] = [folders.get(variable), changesOf(item, files)];
    if (!folder && changes.length > 0 && wordsOf(item.text, 'sources').length > 0)
      refuse(item, `your ${changes[0]?.[0]} would be lost, since the folder $${variable} cannot be made`);
    return { item, folder, name, changes };
  });
  for (const { item, folder, name, changes } of seeds) {
    if (isDryRun || !folder || changes.length === 0) continue;
    let invalid: string | undefined;
    const change = (bytes: Buffer): string | undefined => {
      const outcome = unlessInvalid(() => ({ text: changedText(name, bytes, changes) }));
      if (!outcome) invalid = 'EINVAL';
      return outcome?.text;
    };
    const error = files.host.editFile(pathToBytes(folder), { name, change, owner }) ?? invalid;
    if (error) refuse(item, `${folder}/${name} ${PROBLEMS[error] ?? `cannot be written (${error})`}`);
  }
}
