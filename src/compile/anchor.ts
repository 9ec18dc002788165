// A compiled file is started in any folder, and none of them may slip it a policy of its own.

import { realpathSync } from 'node:fs';
import { childPath, pathToText } from '../kernel/byte-path';
import { PrivError, printable } from '../model/errors';
import { readSpec } from '../model/language/spec';
import type { System } from '../model/sets/priv-set';

const here = (): string => pathToText(childPath(realpathSync.native('.', 'latin1'), ''));

export const anchoredPolicy = (file: string): string =>
  /^[^/]/.test(file) ? here() + file.replace(/^\.\/(?=[^/])/, '') : file;

/** The text of a -r, with the files that it includes named in full. */
export function anchoredRules(text: string, system: System): string {
  const isRelativeInclude = (item: { text: string }): boolean => /^@\.\.?\//.test(item.text);
  const spec = readSpec(text, { system });
  const relative = spec.items.find(isRelativeInclude);
  if (!relative) return text;
  const anchored = text.replace(/(?<=(^|,)\s*@)(?=\.\.?\/)/g, here);
  const items = spec.items.map((item) =>
    isRelativeInclude(item) ? `@${here()}${item.text.slice(1)}` : item.text,
  );
  try {
    const result = readSpec(anchored, { system });
    const found = [result.rules, result.items.map((item) => item.text)];
    if (JSON.stringify(found) === JSON.stringify([spec.rules, items])) return anchored;
  } catch {
    // The folder's name has characters that mean something in a rule.
  }
  throw new PrivError(
    'EINVAL',
    `${printable(relative.text)}: write its path in full, or give it with --policy`,
  );
}
