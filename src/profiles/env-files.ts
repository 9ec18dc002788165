// Which of a project's `.env` names are no secret, so that hiding them would only break its tools.

import { printable } from '../model/errors';
import type { Rule } from '../model/language/rule';
import { isTemplate } from '../policy/denied-files';
import { gitFolderOf } from './git/settings';
import { kindAt, namesStartingWith, startOf, unlessUnreadable, wholeFile, wholeText } from './machine';

/** The index is sorted, so these names come early in it. */
const START_OF_INDEX = 1 << 16;
export const VIRTUAL_ENVIRONMENT = 'it is a virtual environment';

/** A rough reading, which only saves a look at the index: a compiled plan would go stale with each change of that. */
function seemsIgnored(name: string): boolean {
  let isIgnored = false;
  for (const line of (wholeText('.gitignore') ?? '').split('\n')) {
    const [, negated, head = '', tail] = /^(!?)\/?([\w.-]*)(?:\*([\w.-]*))?\s*$/.exec(line) ?? [];
    if (tail === undefined ? name === head : name.startsWith(head) && name.endsWith(tail))
      isIgnored = !negated;
  }
  return isIgnored;
}

/** A command can write the index, so a name there proves nothing. But it cannot know the hash of a file that was hidden. */
function isInGit(name: string): boolean {
  const folder = isTemplate(name) || seemsIgnored(name) ? undefined : gitFolderOf('.');
  const index = folder === undefined ? undefined : startOf(`${folder}/index`, START_OF_INDEX);
  const at = index?.indexOf(`${name}\0`) ?? -1;
  const content = at < 0 ? undefined : wholeFile(name);
  if (!index || !content) return false;
  // It takes milliseconds to load, and few launches come this far.
  const { createHash } = require('node:crypto') as typeof import('node:crypto');
  return ['sha1', 'sha256'].some((kind) => {
    const hash = createHash(kind).update(`blob ${content.length}\0`).update(content).digest();
    return index
      .subarray(0, at - 2)
      .subarray(-hash.length)
      .equals(hash);
  });
}

export const isVirtualEnvironment = (path: string): boolean =>
  unlessUnreadable(
    () => kindAt(`${path}/pyvenv.cfg`) === 'file',
    () => false,
  );

function whySpared(name: string): string | undefined {
  const kind = kindAt(name);
  if (kind === 'folder') return isVirtualEnvironment(name) ? VIRTUAL_ENVIRONMENT : undefined;
  return kind && isInGit(name) ? 'git has the same text' : undefined;
}

/** Marks those on the rules of @workspace that hide them. What cannot be judged stays hidden, and `warnings` gets why. */
export function spareEnvFiles(rule: Rule, warnings: string[]): Rule {
  const { profile, object } = rule;
  if (profile !== '@workspace' || object.kind !== 'path' || !object.path.startsWith('./.env')) return rule;
  const judge = <T>(name: string, read: () => T): T | undefined =>
    unlessUnreadable<T | undefined>(read, ({ message }) => {
      warnings.push(printable(`${name} stays hidden, though git may have its text: ${message}`));
      return undefined;
    });
  const stem = object.path.slice('./'.length);
  const names = object.match === 'prefix' ? judge(`${stem}*`, () => namesStartingWith('.', stem)) : [stem];
  const spared = new Map<string, string>();
  for (const name of names ?? []) {
    const why = /^[\w.-]+$/.test(name) && judge(name, () => whySpared(name));
    if (why) spared.set(name, why);
  }
  return spared.size > 0 ? { ...rule, spared } : rule;
}
