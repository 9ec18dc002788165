// What `@spare-templates` finds: the `.env` names that are no secret, so that hiding them would only break tools.

import { basename, dirname } from 'node:path';
import type { Rule, SparedReason } from '../model/language/rule';
import { isTemplate } from '../policy/denied-files';
import { type ProfileFiles, unlessUnreadable } from './files';
import { gitFolderOf } from './git/settings';
import type { ExpansionNote } from './notes';

/** The index is sorted, so these names come early in it. */
const START_OF_INDEX = 1 << 16;

/** A rough reading, which only saves a look at the index: a compiled plan would go stale with each change of that. */
function seemsIgnored(files: ProfileFiles, name: string): boolean {
  let isIgnored = false;
  for (const line of (files.wholeText('.gitignore') ?? '').split('\n')) {
    const [, negated, head = '', tail] = /^(!?)\/?([\w.-]*)(?:\*([\w.-]*))?\s*$/.exec(line) ?? [];
    if (tail === undefined ? name === head : name.startsWith(head) && name.endsWith(tail))
      isIgnored = !negated;
  }
  return isIgnored;
}

/** A command can write the index, so a name there proves nothing. But it cannot know the hash of a file that was hidden. */
function isInGit(files: ProfileFiles, name: string): boolean {
  const folder = isTemplate(name) || seemsIgnored(files, name) ? undefined : gitFolderOf(files, '.');
  const index = folder === undefined ? undefined : files.startOf(`${folder}/index`, START_OF_INDEX);
  const at = index?.indexOf(`${name}\0`) ?? -1;
  const content = at < 0 ? undefined : files.wholeFile(name);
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

function whySpared(files: ProfileFiles, folder: string, name: string): SparedReason | undefined {
  const path = folder === '.' ? name : `${folder}/${name}`;
  const kind = files.kindAt(path);
  if (kind !== 'folder') return kind && folder === '.' && isInGit(files, name) ? 'tracked' : undefined;
  const isPython = (): boolean => files.kindAt(`${path}/pyvenv.cfg`) === 'file';
  return unlessUnreadable(isPython, () => false) ? 'virtual environment' : undefined;
}

/** Marks a denial with the names that it leaves alone. What cannot be judged stays hidden, and `notes` gets why. */
export function withSparedNames(rule: Rule, files: ProfileFiles, notes: ExpansionNote[]): Rule {
  const { sparesTemplates, object } = rule;
  if (!sparesTemplates || object.kind !== 'path' || object.match === 'tree') return rule;
  const written = object.home ? files.environment.HOME + object.path : object.path;
  const [folder, stem] = [dirname(written), basename(written)];
  const judge = <T>(name: string, read: () => T): T | undefined =>
    unlessUnreadable<T | undefined>(read, (failure) => {
      if (folder === '.') notes.push({ code: 'stays-hidden', name, failure });
      return undefined;
    });
  const names = object.match === 'prefix' ? judge(`${stem}*`, () => files.namesIn(folder, stem)) : [stem];
  const spared = new Map<string, SparedReason>();
  for (const name of names ?? []) {
    const why = /^[\w.-]+$/.test(name) && judge(name, () => whySpared(files, folder, name));
    if (why) spared.set(name, why);
  }
  return spared.size > 0 ? { ...rule, spared } : rule;
}
