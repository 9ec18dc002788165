// What the confined command could change, and so run unconfined later. Paths are bytes.
import { lstatSync } from 'node:fs';
import { USE } from '../enforce/assignment';
import type { Plan } from '../enforce/plan';
import { FileView } from '../host/file-view';
import { locatePath } from '../host/locate';
import { isWithin, type MountTable } from '../host/mount-table';
import { parentPath, pathToBuffer } from '../kernel/byte-path';
import { unnoted } from './recorded/journal';

const [GROUP_WRITE, OTHERS_WRITE, STICKY] = [0o020, 0o002, 0o1000];
/** With any of these it can write, or give itself the right to. */
const OVERRIDES = ['file_dac_write', 'file_owner', 'file_chown'] as const;

const confinesWriting = ({ drop }: Plan): boolean => drop.confined.includes('file_write');

let mounts: MountTable | undefined;

function rulesAllow(plan: Plan, path: string): boolean {
  if (!confinesWriting(plan)) return plan.outcome.credential.permitted.has('file_write');
  mounts ??= unnoted(() => new FileView().mounts);
  const { whole } = mounts.otherNames(path);
  return [path, ...whole].some((name) =>
    plan.request.confinement.paths.some(
      (grant) =>
        (grant.file & USE.WRITE && grant.path === name) ||
        (grant.folder & USE.WRITE && isWithin(name, grant.path)),
    ),
  );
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
  const { links, path: real } = locatePath(new FileView(), path);
  return [...links, real];
}

/** The same for a file that exists, under the name that it is opened by. A mask holds a denial within a grant. */
export function mayEdit(plan: Plan, file: string): boolean {
  const places = placesOn(file);
  const isDenied = plan.request.confinement.findings.some(
    ({ rule, confined, path }) =>
      rule.deny &&
      confined.includes('file_write') &&
      path !== null &&
      isWithin(places.at(-1) as string, path),
  );
  return !isDenied && places.some((place) => mayChange(plan, place));
}

export function writesWhereStarted(plan: Plan): boolean {
  const isRelativeGrant = ({
    rule: { deny, object },
    confined,
  }: Plan['request']['confinement']['findings'][number]): boolean =>
    !deny &&
    confined.includes('file_write') &&
    object.kind === 'path' &&
    !object.home &&
    /^[^/]/.test(object.path);
  return confinesWriting(plan) && plan.request.confinement.findings.some(isRelativeGrant);
}
