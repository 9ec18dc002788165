// "May the command do this to that?" is answered here, and nowhere else in TypeScript.
// native/supervisor/matcher.c gives the same answers for paths, and both run test/vectors/decisions.jsonl.
//
// An access is allowed if an entry grants it and no denial stands. A denial stands unless an exception is more
// specific: the exception names a deeper part of the path, or it names the same part and is at least as narrow.
// An exception among a profile's defaults never lifts the user's own denial.
import { parentPath } from '../kernel/byte-path';
import { type Endpoint, matchesEndpoint } from './networks';
import { matchLength, narrownessOf, reachesBeneath } from './patterns';
import {
  type Access,
  type Effect,
  type Entry,
  entriesFor,
  isDefault,
  isPathEntry,
  type PathAccess,
  type PathEntry,
  type Policy,
} from './policy';

export interface Decision {
  readonly allowed: boolean;
  /** The denial that stands, or else the grant. It is absent where no entry speaks of the object. */
  readonly entry: Entry | undefined;
}

/** A real path as bytes, or a port with its address. */
export type AccessObject = string | Endpoint;

/** The entries of one access and effect. Those on paths are filed under the place where their matches start. */
interface Index {
  readonly all: readonly Entry[];
  readonly byPlace: ReadonlyMap<string, readonly PathEntry[]>;
}

const indexes = new WeakMap<Policy, Map<string, Index>>();

function indexOf(policy: Policy, access: Access, effect: Effect): Index {
  const known = indexes.get(policy) ?? new Map<string, Index>();
  const found = known.get(access + effect);
  if (found) return found;
  const all = entriesFor(policy, access).filter((entry) => entry.effect === effect);
  const byPlace = new Map<string, PathEntry[]>();
  for (const entry of all.filter(isPathEntry)) {
    const { match, path } = entry.object;
    const place = match === 'prefix' ? parentPath(path) : path;
    byPlace.get(place)?.push(entry) ?? byPlace.set(place, [entry]);
  }
  indexes.set(policy, known.set(access + effect, { all, byPlace }));
  return { all, byPlace };
}

/** The entries with that effect which take in the object, in the order of the policy. */
export function entriesAt(policy: Policy, access: Access, effect: Effect, object: AccessObject): Entry[] {
  const { all, byPlace } = indexOf(policy, access, effect);
  if (typeof object !== 'string')
    return all.filter((entry) => !isPathEntry(entry) && matchesEndpoint(entry.object, object));
  const found: Entry[] = [];
  for (let place = object; byPlace.size > 0; place = parentPath(place)) {
    const filed = byPlace.get(place);
    if (filed) for (const entry of filed) if (matchLength(entry.object, object) > 0) found.push(entry);
    if (place === '/') break;
  }
  return found.length > 1 ? found.sort((a, b) => a.id - b.id) : found;
}

/** Among entries that name the same part of a path, the higher rank wins, and a denial wins a draw. */
export function rankOf({ effect, object, via, origin }: PathEntry): number {
  // A present match of a prefix or a glob is no narrower than the rule that found it.
  const named = effect === 'deny' && via === 'match' ? (origin?.pattern ?? object) : object;
  // A spared name must not lift another rule's denial of that very name.
  return 2 * narrownessOf(named) + Number(effect === 'except' && via !== 'spared');
}

export function lifts(exception: PathEntry, denial: PathEntry, path: string): boolean {
  if (isDefault(exception) && !isDefault(denial)) return false;
  const deeper = matchLength(exception.object, path) - matchLength(denial.object, path);
  return deeper > 0 || (deeper === 0 && rankOf(exception) > rankOf(denial));
}

/** The denials that take in the object, and that no exception lifts. */
export function denialsAt(policy: Policy, access: Access, object: AccessObject): Entry[] {
  const denials = entriesAt(policy, access, 'deny', object);
  if (denials.length === 0 || typeof object !== 'string') return denials;
  const exceptions = entriesAt(policy, access, 'except', object) as PathEntry[];
  return denials.filter((denial) => !exceptions.some((one) => lifts(one, denial as PathEntry, object)));
}

/** For an access that no rule confines, the answer for every object. */
function answerEverywhere(policy: Policy, access: Access): boolean | undefined {
  if (access === 'unix_socket') return policy.confinesSockets ? undefined : true;
  return policy.confined.includes(access) ? undefined : !policy.lacking.includes(access);
}

export function decide(policy: Policy, access: Access, object: AccessObject): Decision {
  const everywhere = answerEverywhere(policy, access);
  if (everywhere !== undefined) return { allowed: everywhere, entry: undefined };
  const [denial] = denialsAt(policy, access, object);
  if (denial) return { allowed: false, entry: denial };
  const [grant] = entriesAt(policy, access, 'grant', object);
  return { allowed: grant !== undefined, entry: grant };
}

/** Whether the access would be allowed, were it not for denials. */
export function isGranted(policy: Policy, access: Access, object: AccessObject): boolean {
  return answerEverywhere(policy, access) ?? entriesAt(policy, access, 'grant', object).length > 0;
}

/** The entries with that effect which take in something beneath the folder, or could later. */
export function entriesBeneath(
  policy: Policy,
  access: PathAccess,
  effect: Effect,
  folder: string,
): PathEntry[] {
  return (indexOf(policy, access, effect).all as PathEntry[]).filter(({ object }) =>
    reachesBeneath(object, folder),
  );
}

/** The same as `decide`, for a path with all that lies beneath it. */
export function decideTree(policy: Policy, access: PathAccess, path: string): 'all' | 'some' | 'none' {
  const { allowed, entry } = decide(policy, access, path);
  if (allowed) return entry && entriesBeneath(policy, access, 'deny', path).length > 0 ? 'some' : 'all';
  const isAllowed = ({ object }: PathEntry): boolean => decide(policy, access, object.path).allowed;
  return entriesBeneath(policy, access, 'grant', path).some(isAllowed) ? 'some' : 'none';
}
