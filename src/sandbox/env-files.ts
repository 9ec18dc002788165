// Which of a project's `.env` names are no secret, so that hiding them would only break its tools.
import { closeSync, constants, openSync, readSync } from 'node:fs';
import { textToBuffer } from '../linux/kernel/byte-path';
import { isTemplate } from '../linux/rules/denied-places';
import { FileView } from '../linux/rules/file-view';
import type { Rule } from '../model/language/rule';
import { gitFolderOf } from './git-guards';
import { kindAt, smallText } from './git-settings';

/** The index is sorted, so these names come early in it. */
const START_OF_INDEX = 1 << 16;

function startOf(file: string): Buffer {
  const bytes = Buffer.allocUnsafe(START_OF_INDEX);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(textToBuffer(file), constants.O_RDONLY | constants.O_NONBLOCK);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, 0));
  } catch {
    return Buffer.alloc(0);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** A rough reading, which only saves a look at the index: a compiled plan would go stale with each change of that. */
function seemsIgnored(name: string): boolean {
  let isIgnored = false;
  for (const line of smallText('.gitignore').split('\n')) {
    const [, negated, head = '', tail] = /^(!?)\/?([\w.-]*)(?:\*([\w.-]*))?\s*$/.exec(line) ?? [];
    if (tail === undefined ? name === head : name.startsWith(head) && name.endsWith(tail))
      isIgnored = !negated;
  }
  return isIgnored;
}

/** A command can write the index, so a name there proves nothing. But it cannot know the hash of a file that was hidden. */
function isInGit(name: string): boolean {
  const folder = isTemplate(name) || seemsIgnored(name) ? undefined : gitFolderOf('.');
  const index = folder === undefined ? undefined : startOf(`${folder}/index`);
  const at = index?.indexOf(`${name}\0`) ?? -1;
  const content = at < 0 ? undefined : textToBuffer(smallText(name));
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

function whySpared(name: string): string | undefined {
  if (kindAt(name) === 'folder') return kindAt(`${name}/pyvenv.cfg`) && 'it is a virtual environment';
  return isInGit(name) ? 'git has the same text' : undefined;
}

function plainNamesAt(stem: string): string[] {
  const view = new FileView();
  const folder = view.workingFolder();
  return ((folder && view.namesStartingWith(folder, stem)) || []).filter((name) => /^[\w.-]+$/.test(name));
}

/** Marks those on the rules of @workspace that hide them. */
export function withSparedNames(rule: Rule): Rule {
  const { profile, object } = rule;
  if (profile !== '@workspace' || object.kind !== 'path' || !object.path.startsWith('./.env')) return rule;
  const stem = object.path.slice('./'.length);
  const names = object.match === 'prefix' ? plainNamesAt(stem) : [stem];
  const spared = new Map<string, string>();
  for (const name of names) {
    const why = kindAt(name) && whySpared(name);
    if (why) spared.set(name, why);
  }
  return spared.size > 0 ? { ...rule, spared } : rule;
}
