// The words and grades for what the mechanisms make of rules on files.
import type { FileNoteData } from '../enforce/notes';
import type { WayOut } from '../host/tree-search';
import { FREE_DEVICES } from '../kernel/privileges/basic';
import { alert, say, showPath, type Words } from './wording';

function describeWayOut(wayOut: WayOut): string {
  switch (wayOut.why) {
    case 'too large':
      return 'what links in it lead to may stay usable; it is too large to be searched for them';
    case 'sysfs':
      return 'what links in it lead to elsewhere in /sys may stay usable';
    case 'hard link':
      return `the other hard links of ${showPath(wayOut.path)} may stay usable`;
    case 'link':
      return `${showPath(wayOut.path)} links to ${showPath(wayOut.target)}, which this rule does not deny`;
    default:
      return `${showPath(wayOut.path)} cannot be ${wayOut.why.slice('not '.length)}, so what a link there leads to may stay usable`;
  }
}

const folders = ({ first, last }: { first: string; last: string }): string =>
  first === last ? showPath(last) : `each folder from ${showPath(first)} to ${showPath(last)}`;

export const FILE_WORDS: Words<FileNoteData> = {
  'mounted-again': ({ path }) =>
    say('exact', `it is also denied where it is mounted again (${showPath(path)})`),
  'borrowed-mount': ({ path }) =>
    say('partial', `${showPath(path)} is mounted from elsewhere, and may stay usable`),
  'unread-mounts': () =>
    say('partial', 'its mounts cannot be read, so it may stay usable where it is mounted again'),
  'twin-mount': ({ path }) =>
    say('partial', `it may stay usable in ${showPath(path)}, another mount of that kind`),
  'way-out': ({ wayOut }) => say('partial', describeWayOut(wayOut)),
  'unlisted-contents': () =>
    say('partial', 'what is moved out of it before the command starts may go unnoticed'),
  'renamed-to': () => say('partial', 'a granted file that is renamed to it stays granted'),
  'free-device': ({ path }) => alert('partial', `${path} always stays usable`),
  'free-devices': () => say('partial', `${FREE_DEVICES.join(', ')} stay usable`),
  'unlistable-prefix': ({ folder }) =>
    say(
      'partial',
      `${showPath(folder)} cannot be listed, so other names of what has that prefix may stay usable`,
    ),
  'socket-in-denial': ({ path }) =>
    alert(
      'partial',
      `no effect on the socket ${showPath(path)}, which can still be connected to: deny it with !{unix_socket}`,
    ),

  'not-yet-there': () => say('partial', 'it does not exist yet, and is not denied if it is made'),
  'later-matches': (_, { object }) =>
    say(
      'partial',
      `what is made later with that ${object.kind === 'path' && object.match === 'pattern' ? 'pattern' : 'prefix'} is not denied`,
    ),
  'later-listable': () =>
    say('partial', 'the names in a folder that is made later with that prefix can be listed'),
  'held-by-mount': () =>
    say('partial', 'a mount holds it, which is lost if another program replaces or removes that path'),
  'pipe-in-mount': () =>
    say('partial', 'a named pipe in it can still be written, unless reading is denied too'),
  'unwritable-too': () => say('stricter', 'it cannot be written either'),
  'names-listable'({ path, onceReplaced }) {
    const when = onceReplaced ? 'once it is replaced from outside, ' : '';
    return say(
      'partial',
      `${when}the names in a folder ${path ? `at ${showPath(path)}` : 'there'} can be listed`,
    );
  },

  split: (note) =>
    say(
      'stricter',
      `entries made later in ${folders(note)} are denied too${note.writes ? ', and none there can be removed or renamed' : ''}`,
    ),
  'split-unlistable': (note) => say('stricter', `${folders(note)} cannot be listed`),
  'unlistable-siblings': ({ folder }) =>
    alert('stricter', `${showPath(folder)} cannot be listed, so its other entries are denied too`),
  'other-names-denied': ({ path }) =>
    say('stricter', `what may be another name of a denied path is denied too, such as ${showPath(path)}`),
  'other-processes-denied': () => say('stricter', 'the /proc folders of all other processes are denied too'),
  'split-by-mount': ({ folder, isNamed }) =>
    (isNamed ? alert : say)(
      'stricter',
      `a mount puts ${showPath(folder)} above other files, so only the entries that it has now are granted`,
    ),

  'partly-denied': () => say('stricter', 'a denial covers some of them'),
  'descriptor-unchecked': () =>
    alert('stricter', 'nothing is granted: the descriptor may lead to a denied file; a pipe still works'),
  'own-process-only': () =>
    say('stricter', "it names the restricted process's own folder, not those of its children"),
  loader: ({ path }) => say('exact', `the loader ${showPath(path)} is granted too`),
  'unreadable-program': () => alert('stricter', 'no effect unless file_read is granted for it too'),
  'unread-bind-mounts': () =>
    say('partial', 'its mounts cannot be read, and a bind mount may let other files be read'),
  'leaves-bind-mount': ({ point }, { deny }) =>
    say(
      'partial',
      `${deny ? 'it' : 'any file that can be moved'} can be read by way of a folder that is moved out of the bind mount ${showPath(point)}`,
    ),
};
