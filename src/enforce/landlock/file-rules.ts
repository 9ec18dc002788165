// The file rules of the Landlock layer. Landlock has only grants, so each is split round the denials that it is to hold.

import { locateDescriptor } from '../../host/locate';
import { decide, entriesAt, entriesBeneath } from '../../policy/decide';
import { grantedFilesOf } from '../../policy/granted-files';
import type { LocatedRule } from '../../policy/locate-rule';
import {
  FILE_ACCESSES,
  type PathEntry,
  type PathPart,
  pathEntries,
  type ResolvedRule,
} from '../../policy/policy';
import type { Assignment, PathGrant } from '../assignment';
import { describeBroker } from '../broker/describe';
import { withoutGitFolders } from '../broker/git-folders';
import { isDenialIn } from '../broker/scope';
import { brokeredSharedFolders } from '../broker/shared-files';
import type { AssignContext } from '../context';
import { type DenialContext, enterDenial, withholdWriting } from './denials';
import { noteBindMounts, noteSocketsInDenials, noteSplitByMounts, noteUnreadablePrograms } from './limits';
import { PreconditionList } from './preconditions';
import { type Outcome, SplitGrants } from './split-grants';

/** What became of one granting entry. `denial` is the one in its way. */
interface Result {
  readonly outcome: Outcome;
  readonly denial?: ResolvedRule | undefined;
}

const isOptional = ({ rule: { object }, stem }: ResolvedRule): boolean =>
  stem !== undefined || (object.kind === 'path' && object.optional);

function grantFile(
  { place }: PathPart,
  isMissable: boolean,
  grants: SplitGrants,
  context: AssignContext,
): Result {
  const { allowed, entry: denial } = decide(context.policy, grants.access, place.path);
  if (!allowed && denial) return { outcome: 'denied', denial: denial.origin };
  const { path, entry } = place;
  if (!entry) return { outcome: 'denied' };
  // Where the broker holds a glob, the floor must grant nothing.
  const isBrokersGlob = ({ id, object }: PathEntry): boolean =>
    object.match === 'glob' && context.mechanisms[id] === 'broker';
  const isExcepted =
    grants.denials.find(path) === 'denied' &&
    entriesAt(context.policy, grants.access, 'except', path).length > 0 &&
    !entriesBeneath(context.policy, grants.access, 'deny', path).some(isBrokersGlob);
  return {
    outcome: isExcepted
      ? grants.grantExcepted(path, entry, isMissable)
      : grants.grant(path, entry, isMissable),
  };
}

/** The restricted process opens such a grant itself, which would pass by any denial of the file behind it. */
function grantDescriptor(
  origin: LocatedRule,
  path: string,
  grants: SplitGrants,
  context: AssignContext,
): Result[] {
  const { policy, host, descriptorsOf, notes } = context;
  const { match, optional } = origin.rule.object;
  const denied = (): string[] =>
    pathEntries(policy, grants.access).flatMap(({ effect, object }) =>
      effect === 'deny' ? object.path : [],
    );
  const isClear = (): boolean => match !== 'tree' && host.checksAtLaunch(path, denied);
  if (origin.stem === undefined && (grants.denials.isEmpty || isClear())) {
    grants.grantLate(path, { folder: match !== 'exact', file: match !== 'tree' }, optional);
    return [];
  }
  if (descriptorsOf === undefined) notes.add(origin, { code: 'descriptor-unchecked' });
  const location = descriptorsOf === undefined ? undefined : locateDescriptor(host, path, descriptorsOf);
  const files = location ? grantedFilesOf({ ...origin, location }, host) : [];
  return files.map((file) => grantFile(file, isOptional(origin), grants, context));
}

function grantEntry(entry: PathEntry, grants: SplitGrants, context: AssignContext): Result[] {
  const { object, via, place, origin } = entry;
  const isMissable = origin !== undefined && isOptional(origin);
  switch (via) {
    case 'mount':
      // It is the same inode, and has its rule already.
      return [];
    case 'descriptor':
      return grantDescriptor(origin as LocatedRule, object.path, grants, context);
    case 'own process':
      if (grants.deniesProcesses) return [{ outcome: 'denied' }];
      grants.grantLate(
        object.path,
        { folder: object.match === 'tree', file: object.match !== 'tree' },
        isMissable,
      );
      context.notes.add(origin, { code: 'own-process-only' });
      return [{ outcome: 'granted' }];
    case 'loader':
      if (grantFile(entry, true, grants, context).outcome === 'granted')
        context.notes.add(origin, { code: 'loader', path: place.path });
      return [];
    default:
      return [grantFile(entry, isMissable, grants, context)];
  }
}

function grantRule(entries: readonly PathEntry[], grants: SplitGrants, context: AssignContext): void {
  const results: Result[] = [];
  const isGranted = ({ outcome }: Result): boolean => outcome === 'granted';
  for (const entry of entries) {
    // Programs that are all denied need no loader.
    if (entry.via !== 'loader' || results.some(isGranted))
      results.push(...grantEntry(entry, grants, context));
  }
  if (results.every(isGranted)) return;
  const why = results.some(({ outcome }) => outcome === 'denied') ? 'denied' : 'other name';
  const profile = results.map(({ denial }) => denial?.rule.profile).find(Boolean);
  context.notes.add(
    entries[0]?.origin,
    results.some(isGranted)
      ? { code: 'partly-denied' }
      : { code: 'no-effect', privilege: grants.access, why, profile },
  );
}

function grantsFor(grants: SplitGrants, context: DenialContext): readonly PathGrant[] {
  const { access } = grants;
  const entries = pathEntries(context.policy, access);
  if (entries.length === 0) return [];
  const byRule = new Map<ResolvedRule | undefined, PathEntry[]>();
  for (const entry of entries) {
    if (entry.effect === 'deny') enterDenial(entry, grants.denials, context);
    if (entry.effect === 'grant') byRule.get(entry.origin)?.push(entry) ?? byRule.set(entry.origin, [entry]);
  }
  for (const own of byRule.values()) grantRule(own, grants, context);
  const finished = grants.finish();
  noteSplitByMounts(access, grants.splitByMounts, context);
  return finished;
}

/** One grant for each path, since each costs the kernel an open and a rule. */
function mergeGrants(grants: readonly PathGrant[]): PathGrant[] {
  const byPath = new Map<string, PathGrant>();
  for (const grant of grants) {
    const other = byPath.get(grant.path);
    const [folder, file] = [grant.folder | (other?.folder ?? 0), grant.file | (other?.file ?? 0)];
    const merged = other && { ...other, ...grant, folder, file, optional: grant.optional && other.optional };
    byPath.set(grant.path, merged ?? grant);
  }
  return [...byPath.values()];
}

export function landlockFileRules(
  given: AssignContext,
): Pick<Assignment, 'paths' | 'preconditions' | 'broker'> & Pick<DenialContext, 'splitFolders'> {
  const preconditions = new PreconditionList(given.host, given.descriptorsOf === undefined);
  const context = { ...given, preconditions, splitFolders: new Set<string>() };
  const { policy, mechanisms, brokeredTrees } = given;
  const writing = new SplitGrants('file_write', context);
  for (const entry of [...pathEntries(policy, 'file_read'), ...pathEntries(policy, 'proc_exec')])
    if (mechanisms[entry.id] === 'landlock' && isDenialIn(brokeredTrees, entry))
      withholdWriting(entry, writing.denials);
  const sharedFolders = brokeredSharedFolders(context);
  for (const folder of sharedFolders) {
    const grant = decide(policy, 'file_write', folder).entry?.origin;
    writing.denials.withhold(folder, grant ?? (policy.rules[0] as ResolvedRule));
  }
  const paths = mergeGrants(
    FILE_ACCESSES.flatMap((access) =>
      access === 'file_write'
        ? withoutGitFolders(grantsFor(writing, context), policy, brokeredTrees)
        : grantsFor(new SplitGrants(access, context), context),
    ),
  );
  const broker = brokeredTrees.length > 0 ? describeBroker(writing, paths, sharedFolders, context) : null;
  noteBindMounts(context);
  noteUnreadablePrograms(context);
  noteSocketsInDenials(context);
  return { paths, broker, preconditions: preconditions.finish(), splitFolders: context.splitFolders };
}
