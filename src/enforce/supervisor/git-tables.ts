// The tables of native/supervisor/git and native/supervisor/notices.c.

import { GIT_FOLDER, GIT_SETTINGS, LINK_PROBE, TABLE } from '../../kernel/layouts/git';
import { NOTICE, NOTICE_OF_ENTRY, TABLE as NOTICE_TABLE, NOTICE_WORDS } from '../../kernel/layouts/notices';
import { encodeRows } from '../../kernel/struct';
import type { GitLayout } from '../../model/language/rule';
import { decide, denialsAt, isGranted } from '../../policy/decide';
import type { PathPattern } from '../../policy/patterns';
import { hidesSecret, isDefault, type PathEntry, type Policy, pathEntries } from '../../policy/policy';
import { gitLayoutIn, isInGitFolder } from '../broker/git-folders';
import type { NoticeWords } from '../request';
import { type EntryRow, encodeEntryRows } from './entry-table';
import { NO_PART, type SupervisorPart } from './part';
import type { Supervision } from './supervision';

type Tables = SupervisorPart['tables'];

const withNul = (text: string): Buffer => Buffer.from(`${text}\0`);

function encodeFolders({ folders, checkouts, project, folderName }: GitLayout): Uint8Array {
  const denial = (object: PathPattern, id: number): EntryRow => ({
    access: 'file_write',
    effect: 'deny',
    object,
    id,
  });
  return encodeEntryRows([
    ...folders.map((path) => denial({ match: 'tree', path }, GIT_FOLDER.GUARDED)),
    denial({ match: 'glob', path: project, glob: `**/${folderName}` }, GIT_FOLDER.NAMED),
    ...checkouts.map(
      (path): EntryRow => ({ access: 'file_write', effect: 'except', object: { match: 'tree', path } }),
    ),
  ]);
}

/** Tracking gets past the denials of `@no-hooks`, and past no other rule. */
function encodeSettings(policy: Policy, { settings }: GitLayout): Uint8Array {
  const isOnlyGuarded = (path: string): boolean =>
    isGranted(policy, 'file_write', path) &&
    denialsAt(policy, 'file_write', path).every(({ origin }) => origin?.rule.guards);
  const rows = settings.flatMap(({ path, lock, mayTrack }) => {
    if (![path, lock].every(isOnlyGuarded) || !decide(policy, 'file_read', path).allowed) return [];
    // An exception for the file would be of no use while its lock stayed denied.
    if (decide(policy, 'file_write', path).allowed) return `${GIT_SETTINGS.ANYTHING}${path}\0${lock}\0`;
    return mayTrack ? `${GIT_SETTINGS.TRACKING}${path}\0${lock}\0` : [];
  });
  return Buffer.from(rows.join(''), 'latin1');
}

/** For a denial of writing. Secrets get none: shells and tools try to write their histories and tokens all day. */
export function noticeOf(entry: PathEntry, layout: GitLayout): 'GIT_FILE' | 'PROJECT_FILE' | undefined {
  if (entry.effect !== 'deny' || !isDefault(entry) || (entry.origin && hidesSecret(entry.origin)))
    return undefined;
  const { path } = entry.object;
  const isGits = layout.settings.some(({ lock }) => lock === path) || isInGitFolder(layout, path);
  return isGits ? 'GIT_FILE' : 'PROJECT_FILE';
}

function noticeTables(policy: Policy, layout: GitLayout, words: NoticeWords): Tables {
  const rows = pathEntries(policy, 'file_write').flatMap((entry) => {
    const notice = noticeOf(entry, layout);
    return notice ? { entry: entry.id, notice: NOTICE[notice] } : [];
  });
  const texts = (Object.keys(NOTICE) as (keyof NoticeWords)[]).map((notice) => {
    const [before, after] = words[notice];
    return { before: withNul(before), after: withNul(after) };
  });
  return [
    { id: NOTICE_TABLE.NOTICES_OF_ENTRIES, bytes: encodeRows(NOTICE_OF_ENTRY, rows) },
    { id: NOTICE_TABLE.NOTICE_WORDS, bytes: encodeRows(NOTICE_WORDS, texts) },
  ];
}

export function gitPart(
  policy: Policy,
  { strictWrite }: Supervision,
  words: NoticeWords | undefined,
): SupervisorPart {
  const layout = gitLayoutIn(policy);
  if (!layout) return NO_PART;
  const { nameLength, nameStart, text } = layout.linkProbe;
  const probe = { name_length: nameLength, name_start: withNul(nameStart), text: withNul(text) };
  // Without `@strict-write`, a mount holds the settings where it can, and git's chmod of a draft is not handed over.
  const settings = strictWrite ? encodeSettings(policy, layout) : new Uint8Array();
  return {
    tables: [
      { id: TABLE.GIT_FOLDERS, bytes: encodeFolders(layout) },
      { id: TABLE.GIT_LINK_PROBE, bytes: encodeRows(LINK_PROBE, [probe]) },
      { id: TABLE.GIT_SETTINGS, bytes: settings },
      ...(words ? noticeTables(policy, layout, words) : []),
    ],
    calls: [],
  };
}
