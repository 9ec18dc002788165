// The words for the settings that a tool does not get, and for the tokens that lie among settings.

import { printable } from '../model/errors';
import type { ExpansionNote } from '../profiles/notes';

type Code = 'settings-lost' | 'token-in-file' | 'token-withheld' | 'writable-settings';
type SettingsNote = Extract<ExpansionNote, { code: Code }>;

const MOST_KEYS = 5;

/** `ppriv run` has a plain option for it, and `-r` works everywhere. */
const opening = (path: string): string => `add --read ${path} (with -e: -r 'except {file_read}:${path}')`;

function lostKeys(keys: readonly string[]): string {
  const names = keys.slice(0, MOST_KEYS).map((key) => key || 'a line that is no setting');
  return names.join(', ') + (keys.length > MOST_KEYS ? ` and ${keys.length - MOST_KEYS} more` : '');
}

/** The empty key stands for a line that was not understood, which no `@keys` can give. */
function mendOf(path: string, keys: readonly string[]): string {
  const formats = 'ppriv reads key=value lines, and files named .yml, .yaml, .toml or .xml, but not JSON';
  if (keys.every((key) => key === '')) return `${formats}; to give it the whole file, ${opening(path)}`;
  return `${keys.includes('') ? `${formats}; ` : ''}if a key is no secret, add -r @keys:KEY, and --env for a variable that it names`;
}

function sentenceOf(note: SettingsNote): string | undefined {
  const { path } = note;
  if (note.code === 'settings-lost')
    return note.keys
      ? `the command gets ${path} without ${lostKeys(note.keys)}; ${mendOf(path, note.keys)}`
      : `the command does not get the settings in ${path}, which may hold a token; to give it the whole file, ${opening(path)}`;
  if (note.code === 'token-in-file')
    return note.isHidden
      ? `${path} is hidden, because it sets ${note.key}; move that line to ~/.env, or ${opening(path)}`
      : `${path} sets ${note.key}, and the command can read it; keep the token in a file that is hidden, such as ~/.env`;
  if (note.code === 'writable-settings')
    return `no host that ${path} names is opened, because a confined command can write there; add --net HOST`;
  return undefined;
}

export function describeSettingsNote(note: SettingsNote): string[] {
  const sentence = sentenceOf(note);
  return sentence === undefined ? [] : [printable(sentence)];
}
