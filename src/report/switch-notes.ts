// The words and grades for the `@` items that turn a mechanism on.
import type { MountLack } from '../enforce/lacks';
import type { SwitchNoteData } from '../enforce/notes';
import { describeLack } from './lacks';
import { alert, onThisMachine, say, showPath, type Words } from './wording';

const MOST_FOLDERS_NAMED = 3;

const NO_MOUNTS: Readonly<Record<MountLack, string>> = {
  'running-process': 'a running process can be given no mounts',
  'outer-sandbox': 'an outer sandbox allows no mounts',
  'no-sys-admin': 'a caller with capabilities can make no mounts without cap_sys_admin',
  'no-namespaces': 'this machine allows no mounts in a user namespace',
};

/** Only where the user can have mounts without weakening the machine. */
const MENDS: Readonly<Partial<Record<MountLack, string>>> = {
  'running-process': '; start the program with the ppriv command or confine()',
  'outer-sandbox': '; give the denials to the outer ppriv',
};

function lossesOf(folders: readonly string[]): string {
  const named = folders.slice(0, MOST_FOLDERS_NAMED).map(showPath).join(', ');
  const git = folders.some((folder) => /\/\.git(\/|$)/.test(folder)) ? ', and git cannot add or commit' : '';
  return `new files do not work directly in ${named} and the other folders that hold a denied path${git}`;
}

export const SWITCH_WORDS: Words<SwitchNoteData> = {
  'shared-loopback': () =>
    say(
      'partial',
      "other local programs can reach its servers, and it can reach one of its user's that joins its port later (SO_REUSEPORT)",
    ),
  'own-terminal': () =>
    say('partial', 'its own terminal can be changed too, and a granted file under all its hard links'),
  'writing-unconfined': () =>
    alert('partial', 'no effect: no rule confines file_write; add one, such as {file_write}:./*'),
  'no-writing': () =>
    say('exact', 'without file_write, no mode, owner, time or attribute can be changed anywhere'),
  'no-mounts': ({ lack, splitFolders }) =>
    splitFolders.length === 0
      ? onThisMachine(`${NO_MOUNTS[lack]}, so the names in denied folders can be listed`)
      : {
          grade: 'partial',
          note: `${NO_MOUNTS[lack]}, so ${lossesOf(splitFolders)}${MENDS[lack] ?? ''}`,
          level: 'always',
        },
  brokered: () => say('exact', 'a supervisor makes the changes in the folders that hold a denied path'),
  'brokered-reading': () =>
    say(
      'exact',
      'it also opens the files that are made there, and puts a copy in the place of each new program that runs',
    ),
  'no-broker': ({ lack }) =>
    onThisMachine(`a missing path is not denied where the command may write: ${describeLack(lack)}`),
  'user-namespace': () =>
    say(
      'exact',
      "without cap_sys_admin it runs in a user namespace, where other users' files seem to be nobody's",
    ),
  'no-mount-needed': () => say('exact', 'no denial needs a mount'),
  'own-signals-only': () =>
    say('stricter', 'it can signal only what it has started, and a set-user-ID program gains nothing'),
  'killable-supervisor': () =>
    onThisMachine(
      "without Landlock's signal scope (Linux 6.12), a command that sets out to stay can kill ppriv's own processes first",
    ),
  'shared-stores': () =>
    say(
      'partial',
      "a write in node_modules can change pnpm's or Bun's store, unless you add @no-shared-writes",
    ),
  'private-copies': () =>
    say('stricter', 'it implies @strict-write, and a folder leaves node_modules only as a copy (EXDEV)'),
  'unreadable-tree': ({ path }) =>
    alert(
      'partial',
      `it does not hold in ${showPath(path)}: grant file_read on the writable folder round it too`,
    ),
  'tmp-in': ({ path }) => say('exact', `a new folder in ${showPath(path)}`),
};
