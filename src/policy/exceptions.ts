// What an exception comes to: a grant of what it names, and entries that lift the denials there.

import { entryAt, namesIn } from '../host/files';
import type { Host } from '../host/host';
import type { PathLocation } from '../host/locate';
import { locatePath } from '../host/locate';
import { mountTableOf } from '../host/mount-table';
import { childPath, parentPath } from '../kernel/byte-path';
import { decide, entriesAt, entriesBeneath, lifts } from './decide';
import { globMatchesOf } from './glob-matches';
import { grantedFilesOf, grantOf } from './granted-files';
import type { LocatedRule } from './locate-rule';
import type { PathPattern } from './patterns';
import type { Access, Entry, PathEntry, PathPart, Policy, ResolvedRule, Via } from './policy';
import { isPathEntry } from './policy';

const lifting = (place: PathLocation, via: Via, object: PathPattern): PathPart => ({
  effect: 'except',
  object,
  via,
  place,
});

/** What exists is also granted. A link that merely fits a pattern opens nothing, since a command could have made it. */
function presentMatchesOf(paths: readonly string[], host: Host): PathPart[] {
  return paths
    .filter((path) => entryAt(host, path)?.type !== 'link')
    .map((path) => grantOf(locatePath(host, path), 'match'));
}

export function exceptedFilesOf(located: LocatedRule, host: Host): PathPart[] {
  const { rule, location, stem, path } = located;
  const { match } = rule.object;
  if (location.own) return grantedFilesOf(located, host);
  if (match === 'pattern') {
    const { pattern, matches } = globMatchesOf(located, host);
    return [lifting(location, 'rule', pattern), ...presentMatchesOf(matches, host)];
  }
  if (stem !== undefined) {
    const names = (namesIn(host, location.path, stem) ?? []).map((name) => childPath(location.path, name));
    return [lifting(location, 'rule', { match: 'prefix', path }), ...presentMatchesOf(names, host)];
  }
  const grants = grantedFilesOf(located, host);
  // It may come to be a file or a folder. One that names a folder alone grants nothing, and so lifts nothing.
  const liftsAny = grants.length > 0 || !location.entry;
  const names = liftsAny ? mountTableOf(host).sameFiles(path) : [];
  return [
    ...names.map((name, index) => lifting(location, index ? 'mount' : 'rule', { match: 'tree', path: name })),
    ...grants,
  ];
}

/** The denials that would stand at a path, and that this exception lifts. */
function liftedBy(exception: PathEntry, path: string, policy: Policy): PathEntry[] {
  const denials = entriesAt(policy, exception.access, 'deny', path) as PathEntry[];
  return denials.filter((denial) => lifts(exception, denial, path));
}

/** Tells each exception which secrets it opens. */
function noteOpenings(policy: Policy): void {
  const exceptions = policy.entries
    .filter(isPathEntry)
    .filter(({ effect, via }) => effect === 'except' && via === 'rule');
  for (const exception of exceptions) {
    const { access, object, origin } = exception;
    if (origin?.rule.holdsSettings) {
      origin.notes.push({ code: 'holds-settings' });
      continue;
    }
    const grants = entriesBeneath(policy, access, 'grant', parentPath(object.path)).filter(
      (grant) => grant.origin === origin,
    );
    const paths = object.match === 'tree' ? [object.path] : grants.map((grant) => grant.object.path);
    for (const { origin: denied } of paths.flatMap((path) => liftedBy(exception, path, policy))) {
      if (denied?.rule.isSecret && denied.rule.heading && access === 'file_read')
        origin?.notes.push({ code: 'opens-secret', what: denied.rule.heading });
    }
  }
}

const withEntries = (policy: Policy, isKept: (entry: Entry) => boolean): Policy => ({
  ...policy,
  entries: policy.entries.filter(isKept).map((entry, id) => ({ ...entry, id })),
});

/** An exception, or a plain option such as `--socket`. Other grants follow links, as they always have. */
const opensPath = ({ rule }: ResolvedRule): boolean =>
  rule.except ?? (!rule.deny && rule.option !== undefined);

/**
 * Takes out the exceptions that a symbolic link leads out of what is allowed anyway, if the command could have made that
 * link in an earlier run. Otherwise it could turn `dist` into a link to a secret, and wait for `--write dist`.
 */
function withoutPlantableLinks(policy: Policy): Policy {
  const isLinked = ({ origin }: Entry): boolean =>
    Boolean(origin && opensPath(origin) && origin.location?.links.length);
  const linked = policy.entries.filter(isLinked);
  if (linked.length === 0) return policy;
  const refused = new Set<ResolvedRule | undefined>();
  const others = withEntries(policy, (entry) => !isLinked(entry));
  const isPlantable = (link: string): boolean => {
    const { allowed, entry } = decide(others, 'file_write', link);
    return allowed && entry?.origin !== undefined;
  };
  for (const { access, object, origin } of linked.filter(isPathEntry)) {
    const link = origin?.location?.links.find(isPlantable);
    if (link === undefined || refused.has(origin) || decide(others, access, object.path).allowed) continue;
    origin?.notes.push({ code: 'plantable-link', link, target: origin.path ?? object.path });
    refused.add(origin);
  }
  return withEntries(policy, ({ origin }) => !refused.has(origin));
}

/**
 * Takes out the denials of which an exception leaves nothing, so that no mechanism has to hold them and undo that again.
 * The other names of such a path go with it, and so do the links on its way.
 */
export function withoutLiftedDenials(given: Policy): Policy {
  if (!given.rules.some(opensPath)) return given;
  const policy = withoutPlantableLinks(given);
  noteOpenings(policy);
  const lifted = new Map<Access, Set<PathLocation>>();
  for (const entry of policy.entries.filter(isPathEntry)) {
    const { access, effect, object, via, place } = entry;
    if (effect !== 'deny' || object.match !== 'tree' || via === 'link' || via === 'mount') continue;
    const exceptions = entriesAt(policy, access, 'except', object.path) as PathEntry[];
    if (!exceptions.some((exception) => lifts(exception, entry, object.path))) continue;
    lifted.set(access, (lifted.get(access) ?? new Set()).add(place));
    entry.origin?.notes.push({ code: 'lifted', path: object.path });
  }
  if (lifted.size === 0) return policy;
  const isLifted = (entry: Entry): boolean => {
    const places = lifted.get(entry.access);
    if (!places || entry.effect !== 'deny' || !isPathEntry(entry)) return false;
    // A folder of secrets that is opened whole is of no use without what its links lead to.
    return (
      places.has(entry.place) ||
      (entry.via === 'secret link' && places.has(entry.origin?.location as PathLocation))
    );
  };
  return withEntries(policy, (entry) => !isLifted(entry));
}
