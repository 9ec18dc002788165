// The limits of Landlock that show only when one rule is held against the others.
import { entryAt, namesIn } from '../../host/files';
import { locatePath } from '../../host/locate';
import { mountTableOf } from '../../host/mount-table';
import { childPath, isWithin } from '../../kernel/byte-path';
import { decide, decideTree } from '../../policy/decide';
import { searchDeniedTree } from '../../policy/denied-files';
import { isLocated, type LocatedRule } from '../../policy/locate-rule';
import type { FileAccess, Policy } from '../../policy/policy';
import type { AssignContext } from '../context';

const rulesOn = ({ rules }: Policy, access: FileAccess): LocatedRule[] =>
  rules.filter(isLocated).filter(({ confined }) => confined.includes(access));

/**
 * A folder that is opened through a bind mount and then moved out of it keeps that mount's rights, and so
 * does whatever is moved into it.
 */
export function noteBindMounts({ policy, host, notes }: AssignContext): void {
  const rules = rulesOn(policy, 'file_read');
  const readsAll = (path: string): boolean => decideTree(policy, 'file_read', path) === 'all';
  const writesSome = (path: string): boolean => decideTree(policy, 'file_write', path) !== 'none';
  if (rules.length === 0 || !writesSome('/')) return;
  const mounts = mountTableOf(host);
  const usable = mounts
    .boundFolders()
    .filter(({ point }) => entryAt(host, point)?.type !== 'file')
    .filter(
      ({ point, source, outer }) =>
        (readsAll(point) || readsAll(source)) && writesSome(source) && !readsAll(outer),
    );
  for (const located of rules) {
    const { path, entry } = located.location;
    const { deny } = located.rule;
    if (!deny && entry?.type !== 'folder') continue;
    if (!deny && !mounts.shows(path)) notes.add(located, { code: 'unread-bind-mounts' });
    const bound = usable.find(({ point, source, outer }) =>
      deny ? isWithin(path, outer) && writesSome(path) : isWithin(point, path) || isWithin(source, path),
    );
    if (bound) notes.add(located, { code: 'leaves-bind-mount', point: bound.point });
  }
}

/** `folders` were granted entry by entry. */
export function noteSplitByMounts(
  access: FileAccess,
  folders: readonly string[],
  context: AssignContext,
): void {
  for (const located of folders.length > 0 ? rulesOn(context.policy, access) : []) {
    const { rule, location } = located;
    const folder = folders.find((path) => rule.deny || isWithin(path, location.path));
    if (folder !== undefined)
      context.notes.add(located, {
        code: 'split-by-mount',
        folder,
        isNamed: !rule.deny && folder === location.path,
      });
  }
}

/** The kernel reads a program in order to start it. */
export function noteUnreadablePrograms({ policy, notes }: AssignContext): void {
  for (const located of rulesOn(policy, 'proc_exec')) {
    const { rule, location } = located;
    if (rule.deny || rule.privileges === 'all' || !location.entry || location.own) continue;
    if (decideTree(policy, 'file_read', location.path) === 'none')
      notes.add(located, { code: 'unreadable-program' });
  }
}

/** Landlock does not govern connecting, whichever privileges the denial names and the process has. */
export function noteSocketsInDenials({ policy, host, notes, noSupervisor }: AssignContext): void {
  const isReachable = (socket: string | undefined): socket is string =>
    socket !== undefined && (noSupervisor !== undefined || decide(policy, 'unix_socket', socket).allowed);
  for (const located of policy.rules.filter(isLocated)) {
    const { rule, location, stem } = located;
    const isAboutPrograms =
      rule.privileges !== 'all' && rule.privileges.every((name) => name === 'proc_exec');
    if (!rule.deny || location.own || isAboutPrograms) continue;
    const matches = (stem === undefined ? undefined : (namesIn(host, location.path, stem) ?? []))?.map(
      (name) => locatePath(host, childPath(location.path, name)),
    );
    const path = (matches ?? [location])
      .map((place) =>
        place.own || !place.entry ? undefined : searchDeniedTree(host, place.path, rule).socket,
      )
      .find(isReachable);
    if (path !== undefined) notes.add(located, { code: 'socket-in-denial', path });
  }
}
