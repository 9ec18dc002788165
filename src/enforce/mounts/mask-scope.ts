// Which denials `@mask` is about. Those keep the folders round them usable, and give up some strength for it.
import { isAbsent, isUnlistable, namesIn } from '../../host/files';
import type { Host } from '../../host/host';
import { parentPath } from '../../kernel/byte-path';
import { isGranted } from '../../policy/decide';
import { isDefault, type PathEntry, type Policy } from '../../policy/policy';

/** A profile's `@mask` leaves the user's own denials as strong as they were. */
export function isUnderMask(entry: PathEntry, { switches }: Policy): boolean {
  const mask = switches.find(({ text }) => text === '@mask');
  return (
    mask !== undefined &&
    (mask.profile === undefined || isDefault(entry) || entry.origin?.rule.isMasked === true)
  );
}

/** Whether the command could make, remove or rename what is at this path, were it not for denials. */
export const isInWritableFolder = (path: string, policy: Policy): boolean =>
  isGranted(policy, 'file_write', parentPath(path));

/** True if the denied path is missing and its folder is writable. Landlock alone would then stop all new files there. */
export const isMissingWhereWritable = (path: string, policy: Policy, host: Host): boolean =>
  isAbsent(host.lookUp(path)) && isInWritableFolder(path, policy);

/** The links to a missing path must stay if it may not be written, since to replace one is a way to write it. A missing secret needs no such care. */
export function keepsLinks({ origin }: PathEntry): boolean {
  const privileges = origin?.rule.privileges ?? 'all';
  return privileges !== 'all' && !privileges.includes('file_read');
}

/** Whether a denial under `@mask` is about something that does not exist yet, and that no mount can therefore cover. */
export function isLeftOpen(entry: PathEntry, policy: Policy, host: Host): boolean {
  const { object, via, place, origin } = entry;
  const isOpenFolder = (folder: string): boolean =>
    isGranted(policy, 'file_write', folder) && !isUnlistable(host, folder);
  if (place.own) return false;
  if (object.match === 'prefix') return isOpenFolder(parentPath(object.path));
  if (origin?.stem !== undefined && place === origin.location)
    return isOpenFolder(place.path) && !namesIn(host, place.path, origin.stem)?.length;
  if (via === 'link') return !keepsLinks(entry) && isMissingWhereWritable(place.path, policy, host);
  return [place.path, object.path].some((path) => isMissingWhereWritable(path, policy, host));
}
