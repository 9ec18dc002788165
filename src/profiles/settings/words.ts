// What the words of an item stand for in this launch.

import { dirname } from 'node:path';
import { pathToText } from '../../kernel/byte-path';
import type { AtItem } from '../../model/language/at-items';
import type { Rule } from '../../model/language/rule';
import { type Clause, wordsOf } from '../../model/language/worded-items';
import { type ProfileFiles, unlessUnreadable } from '../files';

export const itemsNamed = (items: readonly AtItem[], name: string): AtItem[] =>
  items.filter(({ text }) => text.startsWith(`${name}:`));

/** Fills in `~` and variables. It gives nothing if one of them is not set. */
export function filledIn(word: string, { environment, host }: ProfileFiles): string | undefined {
  let isUnset = false;
  const text = word.replace(
    /\\(.)|^~|\$\{\??(\w+)\}|\$(\w+)/g,
    (_, quoted?: string, braced?: string, bare?: string) => {
      const name = braced ?? bare ?? 'HOME';
      const value = quoted ?? (name === 'PPRIV_PACKAGE' ? pathToText(host.packageFolder) : environment[name]);
      isUnset ||= !value;
      return value ?? '';
    },
  );
  return isUnset ? undefined : text;
}

/** Those whose variables are set. */
export const pathsOf = ({ text }: AtItem, clause: Clause, files: ProfileFiles): string[] =>
  wordsOf(text, clause).flatMap((word) => (word === 'or' ? [] : (filledIn(word, files) ?? [])));

export const isFile = (files: ProfileFiles, path: string): boolean =>
  unlessUnreadable(
    () => files.kindAt(path) === 'file',
    () => false,
  );

/** The nearest folder, from the working one up to but without the home folder, that has one of the files after `for`. */
export function rootOf({ text }: AtItem, files: ProfileFiles): string | undefined {
  const names = wordsOf(text, 'uses').filter((use) => use.startsWith('./'));
  if (names.length === 0) return undefined;
  const home = files.realPathOf(files.environment.HOME ?? '/');
  for (let folder = files.realPathOf('.') ?? '/'; folder !== '/' && folder !== home; folder = dirname(folder))
    if (names.some((name) => isFile(files, folder + name.slice(1)))) return folder;
  return undefined;
}

/** Whether the command line names one of the programs after `for`. Without `for`, it counts as named. */
export function isNamed({ text }: AtItem, command: readonly string[] = []): boolean {
  const uses = wordsOf(text, 'uses');
  const names = command.slice(0, 8).flatMap((word) => word.split(/[\s;&|()]/, 64).map(programName));
  return uses.length === 0 || uses.some((use) => names.includes(use));
}

export const programName = (path: string): string =>
  path.slice(path.lastIndexOf('/') + 1).replace(/(-cli)?\.[cm]?js$/, '');

export function ruleOnFile(path: string, { origin, profile }: AtItem, more: Partial<Rule>): Rule {
  const object = { kind: 'path', path, match: 'literal', home: false, optional: true } as const;
  return { deny: false, privileges: ['file_read'], object, origin, profile, ...more };
}
