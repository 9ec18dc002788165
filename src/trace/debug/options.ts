// Options of the command, written for a shell.
import { printable } from '../../model/errors';

/** It stays one word in every shell. zsh expands a leading `=`, fish reads `\'` within quotes, and dash may not know `$'`. */
export function shellWord(text: string): string {
  if (/^(?!=)[\w+=,./:-]+$/.test(text)) return text;
  if (printable(text) === text) return `'${text.replace(/'|\\(?=['\\]|$)/g, "'\\$&'")}'`;
  return `$'${printable(text.replaceAll('\\', '\\\\').replaceAll("'", '\\x27'))}'`;
}

/** The -s options that grant `names` too. Nothing goes beside an `=`, so then they replace those given. */
export function changesWith(
  changes: readonly string[],
  names: readonly string[],
): { options: string[]; replaces: boolean } {
  const lettersOf = (change: string): string =>
    /^([a-z]*)=/i
      .exec(change)?.[1]
      ?.toUpperCase()
      .replace(/^$|.*A.*/, 'EILP') ?? '';
  const assigned = changes.map(lettersOf).join('');
  if (names.length === 0) return { options: [], replaces: false };
  if (assigned === '') return { options: ['-s', `A+${names.join(',')}`], replaces: false };

  const amended = changes.map((change) => {
    if (lettersOf(change) === '') return change;
    const start = change.indexOf('=') + 1;
    const items = change
      .slice(start)
      .split(',')
      .map((item) => item.trim());
    return (
      change.slice(0, start) +
      [...items.filter((item) => !names.includes(item.replace(/^[!-]/, ''))), ...names].join(',')
    );
  });
  const others = [...'EILP'].filter((letter) => !assigned.includes(letter)).join('');
  if (others !== '') amended.push(`${others}+${names.join(',')}`);
  return { options: amended.flatMap((change) => ['-s', change]), replaces: true };
}
