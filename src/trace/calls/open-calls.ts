// Calls that open, start or look at a file.

import { constants } from 'node:fs';
import { LiveHost } from '../../host/live';
import { readProgramHeader } from '../../host/program-header';
import { ERRNO, OPEN } from '../../kernel/constants';
import { FILE_RIGHT } from '../../kernel/landlock';
import { FREE_DEVICES } from '../../kernel/privileges/basic';
import { argument } from '../../kernel/seccomp';
import type { Syscall } from '../../kernel/syscalls';
import { type CallContext, type CallKind, FUTILE, type Meaning, type Need, NOTHING } from '../need';
import { descriptorNamed, isFile, isFolder, isLink, type Place, readEntry, readLink } from '../places';
import { type Call, fieldOf, intArgument } from '../protocol';
import { hasTerminal } from '../thread-facts';
import {
  AT,
  DESCRIPTOR,
  entryOf,
  failsAt,
  makingOf,
  type PathArgument,
  path,
  pathAt,
  placeOf,
  readsOf,
  rightsOn,
  targetOf,
} from './file-access';
import { MAY, toOwn, toReach, toUse } from './permissions';

const { O_DIRECTORY, O_EXCL, O_NOATIME, O_NOFOLLOW } = constants;
const UNNAMED = 0o20000000;
/** More interpreters in a row than the kernel follows. */
const MAX_INTERPRETERS = 8;
/** The `#!/usr/bin/env` lines that the launcher resolves itself. See `skip_env` in native/plan/exec.c. */
const PLAIN_ENV_WORDS = /^(-S[ \t]+)?[^-=\s"'\\$][^=\s"'\\$]*([ \t][^"'\\$]*)?$/;

function opening(call: Call, at: PathArgument, flags: number, context: CallContext): Meaning {
  if (!call.texts[at[0]]) return FUTILE;
  const mustBeNew = flags & OPEN.CREAT && flags & O_EXCL;
  const place = placeOf(call, at, context, !(flags & O_NOFOLLOW || mustBeNew));
  if (flags & OPEN.PATH) return failsAt(place, call, context);
  if (place.path === '/dev/tty' && !hasTerminal(call.thread)) return FUTILE;
  const reads = (flags & OPEN.ACCMODE) !== OPEN.WRONLY;
  const writes = (flags & (OPEN.ACCMODE | OPEN.TRUNC)) !== 0;
  const rights = (reads ? FILE_RIGHT.READ_FILE : 0) | (writes ? FILE_RIGHT.WRITE_FILE : 0);
  const { entry } = place;
  const wanted =
    flags & UNNAMED ? MAY.WRITE | MAY.EXECUTE : (reads ? MAY.READ : 0) | (writes ? MAY.WRITE : 0);
  const stream = place.inherited;
  // A pipe takes no rule, but the next run may have a file there. And a thread takes its /proc folder along.
  if (!entry && (stream || (!place.folder && place.path.startsWith(`/proc/${call.thread}/`)))) {
    if (call.result === undefined) return { needs: rightsOn(targetOf(place), rights) };
    const pipe = stream && readEntry(`/proc/${call.thread}/fd/${descriptorNamed(stream)}`, true);
    return { needs: pipe ? toUse(context.facts(call.thread), pipe, wanted, stream) : [], stream };
  }
  // Where it may write and not read, the file is made before the open is refused.
  const wasMade =
    mustBeNew && call.result === -ERRNO.EACCES && toReach(context.facts(call.thread), place).length === 0;
  if (wasMade || (!entry && flags & OPEN.CREAT)) {
    const newEntry = { isFolder: false, isUnique: Boolean(mustBeNew) };
    return {
      ...makingOf({ ...place, entry: undefined }, call, context, rightsOn(entryOf(place), rights)),
      newEntry,
    };
  }
  const isWrongKind = isFolder(entry) ? writes && !(flags & UNNAMED) : flags & O_DIRECTORY || isLink(entry);
  if (!entry || mustBeNew || isWrongKind) return failsAt(place, call, context);

  const facts = context.facts(call.thread);
  const needs = toReach(facts, place).concat(
    toUse(facts, entry, wanted),
    flags & O_NOATIME ? toOwn(facts, entry) : [],
    FREE_DEVICES.includes(place.path) ? [] : rightsOn(targetOf(place), rights),
  );
  return { needs, stream };
}

const open = (at: PathArgument): CallKind => ({
  reads: readsOf(at),
  means: (call, context) => opening(call, at, intArgument(call, at[0] + 1), context),
  looksIf: [argument(at[0] + 1, OPEN.ACCMODE | OPEN.CREAT | OPEN.TRUNC).is(0)],
});

/** The kernel also opens a script's interpreter and a program's loader. Rules let a loader start by themselves. */
function toStart(first: Place, call: Call, context: CallContext): Pick<Meaning, 'needs' | 'viaEnv'> {
  const facts = context.facts(call.thread);
  const follow = (name: string): Place =>
    context.places.find(
      call.thread,
      readLink(`/proc/${call.thread}/${name.startsWith('/') ? 'root' : 'cwd'}`) ?? '',
      name,
      true,
    );
  const needs: Need[] = [];
  let [place, rights, viaEnv] = [first, FILE_RIGHT.READ_FILE | FILE_RIGHT.EXECUTE, false];
  for (let count = 0; place.entry && isFile(place.entry) && count < MAX_INTERPRETERS; count++) {
    needs.push(
      ...toReach(facts, place),
      ...toUse(facts, place.entry, MAY.EXECUTE),
      ...rightsOn(targetOf(place), rights),
    );
    const header = readProgramHeader(new LiveHost(), place.path);
    if (header?.kind === 'script') {
      viaEnv ||=
        count === 0 &&
        /^(\/usr)?\/bin\/env$/.test(header.interpreter) &&
        PLAIN_ENV_WORDS.test(header.argument);
      place = follow(header.interpreter);
    } else if (header?.kind === 'elf' && header.loader)
      [place, rights] = [follow(header.loader), FILE_RIGHT.READ_FILE];
    else break;
  }
  return { needs, viaEnv };
}

const exec = (at: PathArgument): CallKind => ({
  reads: readsOf(at),
  means: (call, context) => {
    if (call.args[at[0]] === 0n) return FUTILE;
    const place = placeOf(call, at, context, true);
    const canStart = place.entry && isFile(place.entry) && place.entry.mode & 0o111;
    // A filter refuses the call before the file is looked for, and so ends a search of PATH.
    const start = canStart
      ? toStart(place, call, context)
      : { needs: toReach(context.facts(call.thread), place) };
    return { ...start, about: targetOf(place), evenIfFailed: true };
  },
});

/** Landlock lets these through, but a folder's or a file's permissions may not. */
const look = (
  at: PathArgument,
  follows: (call: Call) => boolean,
  wanted?: (call: Call) => number,
): CallKind => ({
  reads: readsOf(at),
  means: (call, context) => {
    if (!call.texts[at[0]] && at !== DESCRIPTOR) return NOTHING;
    const [place, facts] = [placeOf(call, at, context, follows(call)), context.facts(call.thread)];
    const needs = toReach(facts, place);
    return { needs: place.entry && wanted ? needs.concat(toUse(facts, place.entry, wanted(call))) : needs };
  },
  learned: 'root',
  looksIf: [],
});

const always = (): boolean => true;
const never = (): boolean => false;
const unlessFlag = (index: number) => (call: Call) => !(intArgument(call, index) & AT.SYMLINK_NOFOLLOW);
const modeIn = (index: number) => (call: Call) => intArgument(call, index) & 7;

/** libc's fstat is this call with no path. */
const statAt = (flags: number): CallKind => ({
  ...look(pathAt(1), unlessFlag(flags)),
  onlyIf: [argument(flags, AT.EMPTY_PATH).is(0)],
});

export const OPEN_CALLS: Partial<Record<Syscall, CallKind>> = {
  open: open(path(0)),
  openat: open(pathAt(1)),
  openat2: {
    reads: { 1: 'path at', 2: 'bytes' },
    means: (call, context) => opening(call, pathAt(1), fieldOf(call, 2, 0), context),
  },
  creat: {
    reads: readsOf(path(0)),
    means: (call, context) => opening(call, path(0), OPEN.WRONLY | OPEN.CREAT | OPEN.TRUNC, context),
  },
  truncate: {
    reads: readsOf(path(0)),
    means: (call, context) => opening(call, path(0), OPEN.WRONLY, context),
  },
  execve: exec(path(0)),
  execveat: exec(pathAt(1)),
  stat: look(path(0), always),
  lstat: look(path(0), never),
  newfstatat: statAt(3),
  statx: statAt(2),
  readlink: look(path(0), never),
  readlinkat: look(pathAt(1), never),
  access: look(path(0), always, modeIn(1)),
  faccessat: look(pathAt(1), always, modeIn(2)),
  faccessat2: look(pathAt(1), unlessFlag(3), modeIn(2)),
  chdir: look(path(0), always, () => MAY.EXECUTE),
  fchdir: look(DESCRIPTOR, always, () => MAY.EXECUTE),
  inotify_add_watch: look(path(1), always, () => MAY.READ),
};
