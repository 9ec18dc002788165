// How the real, effective and saved ids move. The rules are the same for users and for groups.
import { invalidArgument, PrivError } from '../errors';
import type { Table } from '../sets/table';

export type Ids = readonly [real: number, effective: number, saved: number];

/** Throws EPERM unless privileges let the process take this id. */
export type DemandPrivilege = (id: number) => void;

export const KEEP_ID = -1;

function isValidId(table: Table, id: unknown): id is number {
  return Number.isInteger(id) && (id as number) >= 0 && (id as number) <= table.maxId;
}

export function checkId(table: Table, what: string, id: unknown): void {
  if (!isValidId(table, id)) throw invalidArgument(what, `a whole number from 0 to ${table.maxId}`, id);
}

export function checkIdsOrKeep(table: Table, what: string, ...ids: unknown[]): void {
  for (const id of ids) if (id !== KEEP_ID) checkId(table, what, id);
}

export function checkGroups(table: Table, groups: readonly number[]): void {
  if (!Array.isArray(groups)) throw invalidArgument('groups', 'a list of gids', groups);
  if (groups.length > table.maxGroups) {
    throw new PrivError('EINVAL', `${groups.length} groups are too many: the limit is ${table.maxGroups}`);
  }
  for (const gid of groups) checkId(table, 'a gid', gid);
}

export function afterSetid([real, , saved]: Ids, id: number, may: boolean, demand: DemandPrivilege): Ids {
  if (!may && (id === real || id === saved)) return [real, id, saved];
  demand(id);
  return [id, id, id];
}

export function afterSeteid(ids: Ids, id: number, demand: DemandPrivilege): Ids {
  if (!ids.includes(id)) demand(id);
  return [ids[0], id, ids[2]];
}

/** `freeReal` lists what the real id may become without privilege. */
export function afterSetreid(
  ids: Ids,
  [real, effective]: readonly [number, number],
  freeReal: readonly number[],
  demand: DemandPrivilege,
): Ids {
  if (real !== KEEP_ID && !freeReal.includes(real)) demand(real);
  if (effective !== KEEP_ID && !ids.includes(effective)) demand(effective);
  const newReal = real === KEEP_ID ? ids[0] : real;
  const newEffective = effective === KEEP_ID ? ids[1] : effective;
  const savedFollows = real !== KEEP_ID || (effective !== KEEP_ID && effective !== newReal);
  return [newReal, newEffective, savedFollows ? newEffective : ids[2]];
}
