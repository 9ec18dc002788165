// A policy's path entries as the table from which native/supervisor/matcher.c answers as `decide` does.

import { ACCESS, EFFECT, ENTRY, MATCH, NO_ENTRY } from '../../kernel/layouts/entries';
import { encodeRows, sizeOf } from '../../kernel/struct';
import { decide, rankOf } from '../../policy/decide';
import { EVERYTHING, type PathPattern } from '../../policy/patterns';
import { type Effect, isDefault, type PathAccess, type Policy, pathEntries } from '../../policy/policy';

const ACCESSES = {
  file_read: ACCESS.READ,
  file_write: ACCESS.WRITE,
  proc_exec: ACCESS.EXECUTE,
  unix_socket: ACCESS.SOCKET,
};
const EFFECTS = { grant: EFFECT.GRANT, deny: EFFECT.DENY, except: EFFECT.EXCEPT };
const MATCHES = { exact: MATCH.EXACT, tree: MATCH.TREE, prefix: MATCH.PREFIX, glob: MATCH.GLOB };

export interface EntryRow {
  readonly access: PathAccess;
  readonly effect: Effect;
  readonly object: PathPattern;
  readonly id?: number;
  readonly rank?: number;
  readonly isDefault?: boolean;
}

export function encodeEntryRows(rows: readonly EntryRow[]): Uint8Array {
  const headSize = sizeOf(ENTRY);
  return encodeRows(
    ENTRY,
    rows.map(({ access, effect, object, id = NO_ENTRY, rank = 0, isDefault = false }) => {
      const text = `${object.path}\0${object.match === 'glob' ? object.glob : ''}`;
      const path = text.padEnd((text.length & ~3) + 4, '\0');
      return {
        size: headSize + path.length,
        id,
        rank,
        path_length: object.path.length,
        access: ACCESSES[access],
        effect: EFFECTS[effect],
        match: MATCHES[object.match],
        is_default: Number(isDefault),
        path,
      };
    }),
  );
}

function rowsOf(policy: Policy, access: PathAccess): EntryRow[] {
  const isConfined = access === 'unix_socket' ? policy.confinesSockets : policy.confined.includes(access);
  // The answer is then the same for every path, and no entry gives it.
  if (!isConfined)
    return decide(policy, access, '/').allowed ? [{ access, effect: 'grant', object: EVERYTHING }] : [];
  return pathEntries(policy, access).map((entry) => {
    const { id, effect, object } = entry;
    return { id, access, effect, object, rank: rankOf(entry), isDefault: isDefault(entry) };
  });
}

/** The table allows nothing for an access that is left out. */
export function encodeEntries(policy: Policy, accesses: readonly PathAccess[]): Uint8Array {
  return encodeEntryRows(accesses.flatMap((access) => rowsOf(policy, access)));
}
