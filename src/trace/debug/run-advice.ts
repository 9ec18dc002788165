// The advice in the options of `ppriv run`, for its -D and for its summary.

import { isWithin, parentPath, pathToText } from '../../kernel/byte-path';
import { printable } from '../../model/errors';
import { formatRule, type PathObject } from '../../model/language/rule';
import { readSpec } from '../../model/language/spec';
import { hidesSecret } from '../../policy/policy';
import { type Folders, showPath, spell } from '../folders';
import type { Item, Setting } from '../grants/item';
import { describeSecrets } from '../grants/path-items';
import { isPathPrivilege } from '../grants/path-rules';
import { readEntry } from '../places';
import type { Advice, Closed } from './advice';
import { guessedPort, LIKELIEST_PORT, NO_UDP } from './network-advice';
import { shellWord } from './options';

/** More would not be read before they are pasted. */
const MOST_OPTIONS = 20;
const MOST_CLOSED = 4;
const MOST_NOTES = 4;
const HOST_RULE = /^\{net_access\}:(.+):(\d+)\/tcp$/;

const option = (name: string, value: string): string => `${name} ${shellWord(value)}`;

/** The path as an option's value, unless only a rule can say it. */
function pathValue({ path, match }: PathObject, { working }: Folders): string | undefined {
  if ((match !== 'exact' && match !== 'tree') || path.includes('*')) return undefined;
  const folder = working && pathToText(working);
  if (!folder || path === folder || !isWithin(path, folder)) return path;
  return path.slice(folder.length + 1).replace(/^[-~@?]/, './$&');
}

/** The option that says what this item of a specification does, written for a shell. */
function optionFor(text: string, folders: Folders): string {
  const [, host, port] = HOST_RULE.exec(text) ?? [];
  // A host named "all" must not become the whole network.
  if (host)
    return option('--net', Number(port) === LIKELIEST_PORT && host.includes('.') ? host : `${host}:${port}`);
  if (/^\{env\}:\w+$/.test(text)) return option('--env', text.slice('{env}:'.length));
  const [rule] = readSpec(text).rules;
  const value = rule?.object.kind === 'path' && pathValue(rule.object, folders);
  if (!value || rule.privileges === 'all' || rule.privileges.includes('proc_exec')) return option('-r', text);
  const name = rule.subjects ? '--socket' : rule.privileges.includes('file_write') ? '--write' : '--read';
  return option(name, value);
}

/** The option that lifts a profile's denial of this path. */
export function reopening({ subject, path, isFolder }: Omit<Closed, 'denial'>, { folders }: Setting): string {
  const privileges = subject !== 'unix_socket' && isPathPrivilege(subject) ? [subject] : [];
  const kinds = privileges.length > 0 ? { privileges } : { privileges, subjects: ['unix_socket' as const] };
  const exists = readEntry(path) !== undefined;
  const object = { ...spell(path, isFolder, {}), optional: !exists };
  const text = formatRule({ deny: false, except: true, ...kinds, object });
  // Outside the project, the plain options take only what exists.
  const isInProject =
    subject === 'file_write' && folders.working !== undefined && isWithin(path, folders.working);
  return exists || isInProject ? optionFor(text, folders) : option('-r', text);
}

/** Why a profile denies it, in a few words. */
function reasonFor({ subject, path, denial }: Closed, setting: Setting): string {
  const secret = setting.secrets.around(path);
  if (secret) return `a secret: ${describeSecrets([secret], setting)}`;
  const shown = showPath(path, setting.folders);
  if (subject === 'file_read' || hidesSecret(denial)) return `a secret: ${shown}`;
  return subject === 'file_write'
    ? `the guarded ${shown}, which programs obey outside the sandbox`
    : `${shown}, which ${denial.rule.profile} keeps closed`;
}

/** A new file in a guarded folder takes that folder, as it would anywhere else. */
function widened(closed: Closed): Closed {
  const { path, denial, isFolder } = closed;
  const folder = parentPath(path);
  const isInside =
    denial.path !== null &&
    denial.rule.object.kind === 'path' &&
    denial.rule.object.match === 'tree' &&
    isWithin(folder, denial.path);
  return isInside && !isFolder && !readEntry(path) ? { ...closed, path: folder, isFolder: true } : closed;
}

/** These never stand in the line to paste: a command can ask for a secret only to have it advised. */
function closedLines(closed: readonly Closed[], setting: Setting): string[] {
  const lines = closed
    .map(widened)
    .map(
      (one) =>
        `only if you trust the command with ${reasonFor(one, setting)}, add: ${reopening(one, setting)}`,
    );
  return [...new Set(lines)].slice(0, MOST_CLOSED);
}

/** Warnings first, so that nobody comes to the options without them. */
export function runAdvice(advice: Advice, setting: Setting, hasFailed: boolean): string[] {
  const { notes, items, whole, closed, steps } = advice.findings(hasFailed, MOST_OPTIONS);
  const toOption = (text: string): string => optionFor(text, setting.folders);
  const given = items.slice(0, MOST_OPTIONS);
  const warningsOf = ({ text, warnings = [] }: Item): string[] =>
    warnings
      // The next summary tells the right port.
      .filter((warning) => warning !== guessedPort(HOST_RULE.exec(text)?.[1] ?? ''))
      .map((warning) => warning.replaceAll(printable(text), () => toOption(text)));
  const reworded = (note: string): string =>
    note === NO_UDP
      ? 'UDP works only with the whole network open, so only if you trust the command with that, add: --net all'
      : note.replace(/\{(env|net_access)\}:\S+/g, (text) =>
          note.includes('remove or narrow') ? text : toOption(text),
        );
  const options = [...new Set(given.map(({ text }) => toOption(text)))].join(' ');
  return [
    ...new Set([
      ...notes
        .toSorted((a, b) => Number(b === NO_UDP) - Number(a === NO_UDP))
        .slice(0, MOST_NOTES)
        .map(reworded),
      ...given.flatMap(warningsOf),
    ]),
    whole.length > 0 && `no option of run gives ${whole.join(', ')}: that takes ppriv -e with -s`,
    ...closedLines(closed, setting),
    ...steps,
    items.length > given.length && `the next line leaves out ${items.length - given.length} more options`,
    options !== '' && `to allow what was denied, add: ${options}`,
  ].filter((line) => line !== false);
}
