// Shared by the calls that name files.

import { CONFINED_RIGHTS } from '../../enforce/landlock/layer';
import { ERRNO } from '../../kernel/constants';
import { FILE_RIGHT } from '../../kernel/landlock';
import type { Confinable } from '../../policy/policy';
import type { CallContext, Meaning, Need, PathTarget } from '../need';
import { isFolder, type Place } from '../places';
import type { Call, Reads } from '../protocol';
import { toChangeEntry, toReach } from './permissions';

/** Where a call has a path or a descriptor, and which of the two. */
export type PathArgument = readonly [index: number, kind: 'path' | 'path at' | 'file'];

export const path = (index: number): PathArgument => [index, 'path'];
export const pathAt = (index: number): PathArgument => [index, 'path at'];
export const DESCRIPTOR: PathArgument = [0, 'file'];
export const AT = { SYMLINK_NOFOLLOW: 0x100, SYMLINK_FOLLOW: 0x400, EMPTY_PATH: 0x1000 } as const;

export const readsOf = (...paths: PathArgument[]): Reads => Object.fromEntries(paths);

export function placeOf(
  call: Call,
  [index]: PathArgument,
  context: CallContext,
  followsLast: boolean,
): Place {
  return context.places.find(call.thread, call.starts[index] ?? '', call.texts[index] ?? '', followsLast);
}

export function targetOf({ path, entry, inherited }: Place): PathTarget {
  return { kind: 'path', path, scope: isFolder(entry) ? 'tree' : 'file', inherited };
}

export const entryOf = ({ path }: Place): PathTarget => ({ kind: 'path', path, scope: 'entry' });

const GOVERNED = Object.entries(CONFINED_RIGHTS) as [Confinable, { files?: number }][];

/** The privileges that govern these Landlock rights. */
export function rightsOn(target: PathTarget, rights: number): Need[] {
  const needs: Need[] = [];
  for (const [privilege, { files = 0 }] of GOVERNED) {
    if (files & rights) needs.push({ privilege, by: 'landlock', errno: ERRNO.EACCES, target });
  }
  return needs;
}

/** The call fails for what is at the place, or is missing there, unless a closed folder stops it sooner. */
export function failsAt(place: Place, call: Call, context: CallContext): Meaning {
  return { needs: toReach(context.facts(call.thread), place), futile: true };
}

/** To make, replace or remove the entry at a place. */
export function toChange(place: Place, call: Call, context: CallContext): Need[] {
  const facts = context.facts(call.thread);
  return [
    ...toReach(facts, place),
    ...toChangeEntry(facts, place),
    ...rightsOn(entryOf(place), FILE_RIGHT.CHANGE_DIR),
  ];
}

export function makingOf(
  place: Place,
  call: Call,
  context: CallContext,
  more: readonly Need[] = [],
): Meaning {
  if (place.entry || !place.folder) return failsAt(place, call, context);
  return { needs: [...toChange(place, call, context), ...more], makes: [place.path] };
}
