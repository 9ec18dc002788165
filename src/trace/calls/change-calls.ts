// Calls that change a folder's entries, or a file's owner, mode, times or attributes.
import { constants } from 'node:fs';
import { parentPath } from '../../kernel/byte-path';
import { ERRNO } from '../../kernel/constants';
import type { Syscall } from '../../kernel/syscalls';
import { type CallKind, type Meaning, type Need, NOTHING, power } from '../need';
import { type Entry, isFolder, type Place } from '../places';
import { type Call, fieldOf, intArgument } from '../protocol';
import type { ThreadFacts } from '../thread-facts';
import {
  AT,
  DESCRIPTOR,
  failsAt,
  makingOf,
  type PathArgument,
  path,
  pathAt,
  placeOf,
  readsOf,
  targetOf,
  toChange,
} from './file-access';
import { isMember, MAY, owns, toOwn, toReach, toUse } from './permissions';

const RENAME_EXCHANGE = 2;
const SET_GID = 0o2000;
const UTIME_NOW = (1 << 30) - 1;

const make = (at: PathArgument, more?: (call: Call, place: Place) => Need[]): CallKind => ({
  reads: readsOf(at),
  means: (call, context) => {
    const place = placeOf(call, at, context, false);
    return makingOf(place, call, context, more?.(call, place));
  },
});

/** mkdtemp's mode, and its six random characters, which are seldom all small letters. `tmux-1000` has the mode too. */
const makeFolder = (at: PathArgument): CallKind => ({
  reads: readsOf(at),
  means: (call, context) => {
    const place = placeOf(call, at, context, false);
    const isPrivate = intArgument(call, at[0] + 1) === 0o700;
    const isPerUser = new RegExp(`[-_.]${context.facts(call.thread).uid[1]}$`).test(place.path);
    const isRandom =
      !isPerUser && (parentPath(place.path) === '/tmp' || /(?![a-z]*$)\w{6}$/.test(place.path));
    return {
      ...makingOf(place, call, context),
      newEntry: { isFolder: true, isUnique: isPrivate && isRandom },
    };
  },
});

const makeNode = (at: PathArgument): CallKind =>
  make(at, (call, place) => {
    const type = intArgument(call, at[0] + 1) & constants.S_IFMT;
    return type === constants.S_IFCHR || type === constants.S_IFBLK ? [power('sys_devices', place.path)] : [];
  });

const remove = (at: PathArgument): CallKind => ({
  reads: readsOf(at),
  means: (call, context) => {
    const place = placeOf(call, at, context, false);
    if (!place.entry || !call.texts[at[0]]) return failsAt(place, call, context);
    return {
      needs: toChange(place, call, context),
      removes: place.path,
      rearranges: isFolder(place.entry),
    };
  },
});

function movesOf(from: Place, to: Place): NonNullable<Meaning['moves']> {
  const crosses = parentPath(from.path) !== parentPath(to.path) && from.entry?.device === to.folder?.device;
  return crosses ? [[targetOf(from), to.path]] : [];
}

const rename = (source: PathArgument, goal: PathArgument, flags?: number): CallKind => ({
  reads: readsOf(source, goal),
  means: (call, context) => {
    const [from, to] = [placeOf(call, source, context, false), placeOf(call, goal, context, false)];
    if (!from.entry || !to.folder) return failsAt(from.entry ? to : from, call, context);
    if (call.result === -ERRNO.EXDEV && movesOf(from, to).length === 0) return NOTHING;
    const swaps = flags !== undefined && intArgument(call, flags) & RENAME_EXCHANGE;
    return {
      needs: [...toChange(from, call, context), ...toChange(to, call, context)],
      makes: swaps ? [to.path, from.path] : [to.path],
      moves: [...movesOf(from, to), ...(swaps ? movesOf(to, from) : [])],
      removes: from.path,
      rearranges: true,
    };
  },
});

const link = (source: PathArgument, goal: PathArgument, flags?: number): CallKind => ({
  reads: readsOf(source, goal),
  means: (call, context) => {
    const follows = flags !== undefined && (intArgument(call, flags) & AT.SYMLINK_FOLLOW) !== 0;
    const [from, to] = [placeOf(call, source, context, follows), placeOf(call, goal, context, false)];
    // A file that has no name yet is linked through its descriptor.
    if (!from.entry && !from.path.endsWith(' (deleted)')) return failsAt(from, call, context);
    if (call.result === -ERRNO.EXDEV && movesOf(from, to).length === 0) return NOTHING;
    const facts = context.facts(call.thread);
    // fs.protected_hardlinks, which every distribution turns on.
    const isProtected = from.entry && toUse(facts, from.entry, MAY.READ | MAY.WRITE).length > 0;
    const more = [...toReach(facts, from), ...(from.entry && isProtected ? toOwn(facts, from.entry) : [])];
    return { ...makingOf(to, call, context, more), about: targetOf(from), moves: movesOf(from, to) };
  },
});

type AttributeNeeds = (facts: ThreadFacts, entry: Entry, call: Call, next: number) => Need[];

const newMode: AttributeNeeds = (facts, entry, call, next) => {
  const keepsSetGid = intArgument(call, next) & SET_GID && !isMember(facts, entry.gid);
  return [...toOwn(facts, entry), ...(keepsSetGid ? [power('file_setid', entry.path)] : [])];
};

const newOwner: AttributeNeeds = (facts, entry, call, next) => {
  const [uid, gid] = [intArgument(call, next), intArgument(call, next + 1)];
  const keepsOwner = uid === -1 || uid >>> 0 === entry.uid;
  const takesOwnGroup = gid === -1 || gid >>> 0 === entry.gid || isMember(facts, gid >>> 0);
  const isFree = (uid === -1 && gid === -1) || (owns(facts, entry) && keepsOwner && takesOwnGroup);
  return isFree ? [] : [power('file_chown', entry.path)];
};

/** Whoever may write a file may set its times to now. */
const newTimes: AttributeNeeds = (facts, entry, call, next) => {
  const isNow =
    call.args[next] === 0n || [8, 24].every((offset) => fieldOf(call, next, offset) === UTIME_NOW);
  return isNow && toUse(facts, entry, MAY.WRITE).length === 0 ? [] : toOwn(facts, entry);
};

const newAttribute: AttributeNeeds = (facts, entry, call, next) => {
  const name = call.texts[next] ?? '';
  if (name.startsWith('user.')) return toUse(facts, entry, MAY.WRITE);
  if (name.startsWith('system.posix_acl_')) return toOwn(facts, entry);
  if (name.startsWith('security.capability')) return [power('cap_setfcap', entry.path)];
  return name.startsWith('trusted.') ? [power('cap_sys_admin', entry.path)] : [];
};

/** `follows`: whether a last link is followed, or the argument whose flags say so. */
const attribute = (
  at: PathArgument,
  needsOf: AttributeNeeds,
  follows: boolean | number = true,
): CallKind => ({
  reads: { ...readsOf(at), ...(needsOf !== newMode && needsOf !== newOwner && { [at[0] + 1]: 'bytes' }) },
  means: (call, context) => {
    const isFollowed =
      typeof follows === 'boolean' ? follows : !(intArgument(call, follows) & AT.SYMLINK_NOFOLLOW);
    const [place, facts] = [placeOf(call, at, context, isFollowed), context.facts(call.thread)];
    if (!place.entry) return call.texts[at[0]] ? failsAt(place, call, context) : NOTHING;
    const needs = [...toReach(facts, place), ...needsOf(facts, place.entry, call, at[0] + 1)];
    return { needs, about: targetOf(place), rearranges: isFolder(place.entry) };
  },
  learned: 'root',
});

export const CHANGE_CALLS: Partial<Record<Syscall, CallKind>> = {
  mkdir: makeFolder(path(0)),
  mkdirat: makeFolder(pathAt(1)),
  symlink: make(path(1)),
  symlinkat: make(pathAt(2)),
  mknod: makeNode(path(0)),
  mknodat: makeNode(pathAt(1)),
  rmdir: remove(path(0)),
  unlink: remove(path(0)),
  unlinkat: remove(pathAt(1)),
  rename: rename(path(0), path(1)),
  renameat: rename(pathAt(1), pathAt(3)),
  renameat2: rename(pathAt(1), pathAt(3), 4),
  link: link(path(0), path(1)),
  linkat: link(pathAt(1), pathAt(3), 4),
  chmod: attribute(path(0), newMode),
  fchmod: attribute(DESCRIPTOR, newMode),
  fchmodat: attribute(pathAt(1), newMode),
  fchmodat2: attribute(pathAt(1), newMode, 3),
  chown: attribute(path(0), newOwner),
  lchown: attribute(path(0), newOwner, false),
  fchown: attribute(DESCRIPTOR, newOwner),
  fchownat: attribute(pathAt(1), newOwner, 4),
  utime: attribute(path(0), newTimes),
  utimes: attribute(path(0), newTimes),
  futimesat: attribute(pathAt(1), newTimes),
  utimensat: attribute(pathAt(1), newTimes, 3),
  setxattr: attribute(path(0), newAttribute),
  lsetxattr: attribute(path(0), newAttribute, false),
  fsetxattr: attribute(DESCRIPTOR, newAttribute),
  removexattr: attribute(path(0), newAttribute),
  lremovexattr: attribute(path(0), newAttribute, false),
  fremovexattr: attribute(DESCRIPTOR, newAttribute),
};
