// Reads git's small files, as far as they say where other files lie.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { bytesToText, textToBuffer } from '../linux/kernel/byte-path';
import { realPathOf } from './includes';

/** The command may have left anything in the project, a pipe that never ends included. */
const LARGEST_FILE = 1 << 20;
/** git's own limit. */
const DEEPEST_INCLUDE = 10;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', b: '\b', '\n': '' };
const PART =
  /\[\s*([\w.-]+)\s*(?:"((?:\\.|[^"\\\n])*)")?\s*\]|([a-z][a-z\d-]*)[ \t]*=((?:\\[\s\S]|"(?:\\[\s\S]|[^"\\\n])*"|[^"\\\n#;])*)|[#;].*|[a-z][a-z\d-]*/gi;

export interface Setting {
  /** Without its subsection, in lower case: `core.hookspath`. */
  readonly key: string;
  readonly subsection: string;
  readonly value: string;
}

export function kindAt(path: string): 'folder' | 'file' | undefined {
  try {
    const stats = statSync(textToBuffer(path), { throwIfNoEntry: false });
    return stats && (stats.isDirectory() ? 'folder' : 'file');
  } catch {
    return undefined;
  }
}

export function smallText(path: string): string {
  try {
    const stats = statSync(textToBuffer(path), { throwIfNoEntry: false });
    return stats?.isFile() && stats.size <= LARGEST_FILE ? bytesToText(readFileSync(textToBuffer(path))) : '';
  } catch {
    return '';
  }
}

export function namesIn(folder: string): string[] {
  try {
    return kindAt(folder) === 'folder' ? readdirSync(textToBuffer(folder), 'buffer').map(bytesToText) : [];
  } catch {
    return [];
  }
}

export function settingsIn(file: string): Setting[] {
  const settings: Setting[] = [];
  let [section, subsection] = ['', ''];
  for (const [, head, sub = '', name, raw] of smallText(file).replaceAll('\r\n', '\n').matchAll(PART)) {
    if (head !== undefined) [section, subsection] = [head, sub.replace(/\\(.)/g, '$1')];
    if (raw === undefined) continue;
    const value = raw.trim().replace(/\\([\s\S])|"/g, (_, quoted = '') => ESCAPES[quoted] ?? quoted);
    settings.push({ key: `${section}.${name}`.toLowerCase(), subsection, value });
  }
  return settings;
}

export function pathInSetting(value: string, base: string, home: string | undefined): string {
  if (value.startsWith('~/') && home) return resolve(home + value.slice(1));
  return resolve((value.startsWith('../') && realPathOf(base)) || base, value);
}

/** A file of settings, and all that it includes under any condition. */
export function withIncludes(file: string, home: string | undefined): Map<string, Setting[]> {
  const files = new Map<string, Setting[]>();
  const read = (path: string, depth: number): void => {
    if (files.has(path) || depth > DEEPEST_INCLUDE) return;
    const settings = settingsIn(path);
    files.set(path, settings);
    for (const { key, value } of settings)
      if (key === 'include.path' || key === 'includeif.path')
        read(pathInSetting(value, dirname(path), home), depth + 1);
  };
  read(file, 0);
  return files;
}
