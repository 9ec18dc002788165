// What the confined command could change, and so run unconfined later. Paths are bytes.

import { lstatSync } from 'node:fs';
import type { Plan } from '../enforce/plan';
import { LiveHost } from '../host/live';
import { locatePath } from '../host/locate';
import { mountTableOf } from '../host/mount-table';
import { parentPath, pathToBuffer } from '../kernel/byte-path';
import { isRelative } from '../policy/accesses';
import { decideTree } from '../policy/decide';
import type { ResolvedRule } from '../policy/policy';

const [GROUP_WRITE, OTHERS_WRITE, STICKY] = [0o020, 0o002, 0o1000];
/** With any of these it can write, or give itself the right to. */
const OVERRIDES = ['file_dac_write', 'file_owner', 'file_chown'] as const;

const host = new LiveHost();

const confinesWriting = ({ drop }: Plan): boolean => drop.confined.includes('file_write');

/** A folder above a denial cannot be renamed or removed, so only one that may be written whole counts. */
function rulesAllow(plan: Plan, path: string): boolean {
  if (!confinesWriting(plan)) return plan.outcome.credential.permitted.has('file_write');
  const { policy } = plan.request.assignment;
  const names = [path, ...mountTableOf(host).otherNames(path).whole];
  return names.some((name) => decideTree(policy, 'file_write', name) === 'all');
}

/** An owner can change the mode. In a sticky folder, only what is the command's own can be replaced. */
function modesAllow({ outcome: { credential, thread } }: Plan, path: string): boolean {
  const stats = lstatSync(pathToBuffer(path), { throwIfNoEntry: false });
  if (!stats || stats.isSymbolicLink()) return false;
  if (OVERRIDES.some((name) => credential.permitted.has(name)) || thread.uid.includes(stats.uid)) return true;
  const isInGroup = thread.gid.includes(stats.gid) || credential.groups.includes(stats.gid);
  return !(stats.mode & STICKY) && (stats.mode & (isInGroup ? GROUP_WRITE : OTHERS_WRITE)) !== 0;
}

/** Whether it could write what is at a real path, or replace that or a folder above it. */
export function mayChange(plan: Plan, path: string, standsFor = path): boolean {
  if (rulesAllow(plan, standsFor) && modesAllow(plan, path)) return true;
  return path !== '/' && mayChange(plan, parentPath(path));
}

/** The real places on the way to a path: its links, and its end. */
export function placesOn(path: string): string[] {
  const { links, path: real } = locatePath(host, path);
  return [...links, real];
}

/** The same for a file that exists, under the name that it is opened by. */
export const mayEdit = (plan: Plan, file: string): boolean =>
  placesOn(file).some((place) => mayChange(plan, place));

export function writesWhereStarted(plan: Plan): boolean {
  const isRelativeGrant = (resolved: ResolvedRule): boolean =>
    !resolved.rule.deny && resolved.confined.includes('file_write') && isRelative(resolved.rule);
  return confinesWriting(plan) && plan.request.assignment.policy.rules.some(isRelativeGrant);
}
