// Reads and changes single keys in a JSON or TOML file. A key has dots between its parts. Bad text throws a SyntaxError.

import { readSettings, unquoted } from '../settings/formats';

export type Value = string | number | boolean;

export interface Document {
  get(key: string): unknown;
  /** `undefined` removes the key. */
  set(key: string, value: Value | undefined): void;
  text(): string;
}

type Table = Record<string, unknown>;

const isTable = (value: unknown): value is Table =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** `true`, `false` and whole numbers stand for themselves, and all else is a string. */
export const valueOfWord = (word: string): Value =>
  /^(true|false|0|[1-9]\d{0,8})$/.test(word) ? JSON.parse(word) : word;

function jsonDocument(text: string): Document {
  // Several tools allow comments, which JSON does not.
  const plain = text.replace(/("(?:[^"\\]|\\.)*"?)|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, '$1');
  const root: unknown = JSON.parse(plain.trim() || '{}');
  if (!isTable(root)) throw new SyntaxError();
  const child = (table: unknown, part: string): unknown =>
    isTable(table) && Object.hasOwn(table, part) ? table[part] : undefined;
  const withKey = (table: unknown, [part, ...rest]: string[], value: unknown): unknown =>
    part === undefined
      ? value
      : { ...(isTable(table) && table), [part]: withKey(child(table, part), rest, value) };
  let whole: unknown = root;
  return {
    get: (key) => key.split('.').reduce(child, whole),
    set(key, value) {
      whole = withKey(whole, key.split('.'), value);
    },
    text: () => `${JSON.stringify(whole, null, 2)}\n`,
  };
}

/** It changes only the line of the key, so comments and the order stay. */
function tomlDocument(text: string): Document {
  // A string of several lines stays in one piece, since it can hold what looks like a key.
  const lines: string[] =
    text.match(/(?:""".*?(?:"""|$)|'''.*?(?:'''|$)|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*|[^\n])+\n?|\n/gs) ??
    [];
  const nameOf = (written: string): string => written.split('.').map(unquoted).join('.');
  /** For each line, the whole name of the key that it sets, or of the table that it opens. */
  const names = (): { table: string; key?: string }[] => {
    let table = '';
    return lines.map((line) => {
      const [, header, key] = /^[ \t]*(?:\[([^=\n]*?)\]\s*(?:#|$)|([^#=\n]+)=)/.exec(line) ?? [];
      if (header !== undefined) table = `${nameOf(header)}.`;
      return key === undefined ? { table } : { table, key: table + nameOf(key) };
    });
  };
  const placeOf = (key: string): number =>
    names().findIndex((line) => line.key !== undefined && `${key}.`.startsWith(`${line.key}.`));
  return {
    get(key) {
      const place = placeOf(key);
      const rest = key.slice(names()[place]?.key?.length);
      const line = `value${lines[place]?.replace(/^[^=]*/, '') ?? ''}`;
      const written = readSettings('.toml', line).settings.find((one) => one.key === `value${rest}`)?.value;
      return written && (/^\s*["']/.test(written) ? unquoted(written) : valueOfWord(written.trim()));
    },
    set(key, value) {
      const [all, place] = [names(), placeOf(key)];
      const lineIn = (table: string): string => `${key.slice(table.length)} = ${JSON.stringify(value)}\n`;
      const found = all[place];
      // A table that is written in braces cannot be added to from another line.
      if (found && found.key !== key) throw new SyntaxError();
      if (found) return void lines.splice(place, 1, value === undefined ? '' : lineIn(found.table));
      const table = key.slice(0, key.lastIndexOf('.') + 1);
      const sibling = all.findIndex((line) => line.key?.startsWith(table) && table.startsWith(line.table));
      const header = all.findIndex((line) => line.table === table);
      if (table === '') lines.unshift(lineIn(''));
      else if (sibling >= 0) lines.splice(sibling, 0, lineIn(all[sibling]?.table ?? ''));
      else if (header >= 0) lines.splice(header + 1, 0, lineIn(table));
      else lines.push('\n', `[${table.slice(0, -1)}]\n`, lineIn(table));
    },
    text: () => lines.join(''),
  };
}

/** The file's name tells its format. */
export const documentOf = (name: string, text: string): Document =>
  name.endsWith('.toml') ? tomlDocument(text.replace(/(?<=[^\n])$/, '\n')) : jsonDocument(text);
