// What `@spare-templates` finds: the `.env` names that are no secret, so that hiding them would only break tools.

import { basename, dirname } from 'node:path';
import { foldersAbove, textToBuffer } from '../kernel/byte-path';
import type { Rule, SparedReason } from '../model/language/rule';
import { isTemplate } from '../policy/denied-files';
import { type ProfileFiles, unlessUnreadable } from './files';
import { gitFolderOf } from './git/settings';
import type { ExpansionNote } from './notes';

/** An index of half a million files is no larger. */
const LARGEST_INDEX = 1 << 26;

/** A rough reading, which only saves a look at the index: a compiled plan would go stale with each change of that. */
function seemsIgnored(files: ProfileFiles, tree: string, path: string): boolean {
  const name = basename(path);
  let isIgnored = false;
  for (const line of (files.wholeText(`${tree}/.gitignore`) ?? '').split('\n')) {
    const [, negated, anchor, head = '', tail] = /^(!?)(\/?)([\w.-]*)(?:\*([\w.-]*))?\s*$/.exec(line) ?? [];
    if (anchor && name !== path) continue;
    if (tail === undefined ? name === head : name.startsWith(head) && name.endsWith(tail))
      isIgnored = !negated;
  }
  return isIgnored;
}

const indexes = new WeakMap<ProfileFiles, Map<string, Buffer | undefined>>();

function indexOf(files: ProfileFiles, tree: string): Buffer | undefined {
  const known = indexes.get(files) ?? new Map<string, Buffer | undefined>();
  const folder = known.has(tree) ? undefined : gitFolderOf(files, tree);
  if (folder !== undefined)
    indexes.set(files, known.set(tree, files.startOf(`${folder}/index`, LARGEST_INDEX)));
  return known.get(tree);
}

/** A command can write the index, so a name there proves nothing. But it cannot know the hash of a file that was hidden. */
function isInGit(files: ProfileFiles, folder: string, name: string): boolean {
  const real = isTemplate(name) ? undefined : files.realPathOf(folder);
  const tree = real && [real, ...foldersAbove(real)].find((above) => files.kindAt(`${above}/.git`));
  if (!real || !tree) return false;
  const path = `${real}/${name}`.slice(tree.length + 1);
  const index = seemsIgnored(files, tree, path) ? undefined : indexOf(files, tree);
  // Before each path stand its length in two bytes, and before those the hash.
  const length = Buffer.of(0, 0);
  length.writeUInt16BE(Math.min(textToBuffer(path).length, 0xfff));
  const at = index ? index.indexOf(Buffer.concat([length, textToBuffer(`${path}\0`)])) : -1;
  const content = at < 0 ? undefined : files.wholeFile(`${real}/${name}`);
  if (!index || !content) return false;
  // It takes milliseconds to load, and few launches come this far.
  const { createHash } = require('node:crypto') as typeof import('node:crypto');
  return ['sha1', 'sha256'].some((kind) => {
    const hash = createHash(kind).update(`blob ${content.length}\0`).update(content).digest();
    return index.subarray(0, at).subarray(-hash.length).equals(hash);
  });
}

/** A home folder that is kept in git may well have its secrets there. */
function whySpared(files: ProfileFiles, folder: string, name: string): SparedReason | undefined {
  const path = folder === '.' ? name : `${folder}/${name}`;
  const kind = files.kindAt(path);
  if (kind !== 'folder')
    return kind && folder !== files.environment.HOME && isInGit(files, folder, name) ? 'tracked' : undefined;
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
