// The powers that a thread needs where a file's owner and mode do not let it through.
import { type Need, power } from '../need';
import { type Entry, isFolder, type Place } from '../places';
import type { ThreadFacts } from '../thread-facts';

export const MAY = { EXECUTE: 1, WRITE: 2, READ: 4 } as const;
const STICKY = 0o1000;

export const owns = (facts: ThreadFacts, entry: Entry): boolean => facts.uid[3] === entry.uid;
export const isMember = (facts: ThreadFacts, gid: number): boolean =>
  facts.gid[3] === gid || facts.groups.includes(gid);

function lacking(facts: ThreadFacts, entry: Entry, wanted: number): number {
  const shift = owns(facts, entry) ? 6 : isMember(facts, entry.gid) ? 3 : 0;
  return wanted & ~(entry.mode >> shift);
}

export function toReach(facts: ThreadFacts, { guarded, path }: Place): Need[] {
  return guarded.some((folder) => lacking(facts, folder, MAY.EXECUTE))
    ? [power('file_dac_search', path)]
    : [];
}

/** `wanted` has `MAY` bits. */
export function toUse(facts: ThreadFacts, entry: Entry, wanted: number, detail: string = entry.path): Need[] {
  const lack = lacking(facts, entry, wanted);
  const needs: Need[] = [];
  if (lack & MAY.READ) needs.push(power('file_dac_read', detail));
  if (lack & MAY.WRITE) needs.push(power('file_dac_write', detail));
  // Not even root starts a file that nobody may execute.
  if (lack & MAY.EXECUTE && isFolder(entry)) needs.push(power('file_dac_search', detail));
  else if (lack & MAY.EXECUTE && entry.mode & 0o111) needs.push(power('file_dac_execute', detail));
  return needs;
}

export function toOwn(facts: ThreadFacts, entry: Entry): Need[] {
  return owns(facts, entry) ? [] : [power('file_owner', entry.path)];
}

/** To make, replace or remove an entry of a folder. */
export function toChangeEntry(facts: ThreadFacts, { path, entry, folder }: Place): Need[] {
  if (!folder) return [];
  const isGuarded = entry && folder.mode & STICKY && !owns(facts, folder);
  return [...toUse(facts, folder, MAY.WRITE, path), ...(isGuarded ? toOwn(facts, entry) : [])];
}
