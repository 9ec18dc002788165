// The words and grades for the notes of src/policy/notes.ts.

import { isAbsent } from '../host/files';
import { MOST_WALKED } from '../host/walk';
import { printable } from '../model/errors';
import type { PathObject, Rule } from '../model/language/rule';
import type { Slip } from '../model/language/slips';
import type { PolicyNoteData } from '../policy/notes';
import { describeSlip } from './slips';
import { alert, fail, say, showPath, type Wording, type Words } from './wording';

const PROBLEMS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  ELOOP: 'too many symbolic links',
  ENAMETOOLONG: 'the name is too long',
};

const SPARED = { tracked: 'git has the same text', 'virtual environment': 'it is a virtual environment' };

const invalid = (note: string): Wording => ({ grade: 'unavailable', note, level: 'invalid' });
const nothingGranted = (why: string): Wording => alert('stricter', `nothing is granted: ${why}`);

/** An option's value is one path as it stands, so the language's ways of writing one are no help. */
function mendOfOption({ deny, object }: Rule, slip: Slip | undefined): string {
  const { path } = object as PathObject;
  if (path.includes('*')) return 'only what is hidden can be a pattern, so name a file or a folder';
  if (path.startsWith('~')) return 'the ~ was not expanded, so write the path in full';
  if (path.includes(',')) return 'give each path by itself';
  return slip
    ? describeSlip(slip, 'path')
    : `check the spelling, or ${deny ? 'write a pattern with a *' : 'make it first'}`;
}

export const POLICY_WORDS: Words<PolicyNoteData> = {
  'no-home': () => invalid('HOME is not set to an absolute path; write the path in full'),
  'no-working-folder': () => invalid('the working folder has been removed; write the path in full'),
  'too-deep': () =>
    invalid(
      'the path goes more than 2,048 folders deep, which is longer than Linux allows; name a folder above it',
    ),
  'udp-beside-hosts': () =>
    invalid('UDP is closed beside hosts, addresses and @loopback: remove this rule, or use ports alone'),

  unreachable({ path, error, slip }, rule) {
    const { match, optional } = rule.object as PathObject;
    const problem = isAbsent(error) ? 'does not exist' : `cannot be reached: ${PROBLEMS[error] ?? error}`;
    const make = match === 'tree' && !rule.deny ? 'make the folder first, or ' : '';
    const hint = slip ? describeSlip(slip, 'path') : `${make}put ? before a path that may be missing`;
    const mend = rule.option ? mendOfOption(rule, slip) : match === 'literal' ? undefined : hint;
    const note = `${showPath(path)} ${problem}${isAbsent(error) && mend ? `; ${mend}` : ''}`;
    return optional ? alert('exact', note) : fail(note);
  },
  'prefix-slip': ({ path, slip }) =>
    alert('exact', `no name starts with ${showPath(path)}; ${describeSlip(slip, 'path')}`),
  'host-slip': ({ slip }) => alert('exact', describeSlip(slip, 'address')),
  'lost-bytes': ({ path }) =>
    fail(
      `${showPath(path)} has lost bytes that are not UTF-8, so it may not name what is meant; write each such byte as U+DC00 plus its value, or deny a folder above it`,
    ),

  'not-tied'({ privileges, isGrantedElsewhere }, { deny, object }) {
    const but = isGrantedElsewhere ? ', but for what other rules grant' : '';
    const outcome = deny ? `taken away everywhere${but}` : 'not granted by this rule';
    return alert('stricter', `Linux cannot tie ${privileges.join(', ')} to a ${object.kind}: ${outcome}`);
  },
  'idle-zone': ({ isUnexpected }, { object }) =>
    (isUnexpected ? alert : say)(
      'stricter',
      `no effect: no other rule confines a privilege to ${object.kind}s`,
    ),

  'present-matches-only': () => say('stricter', 'only the entries that exist now are granted'),
  'links-not-followed': () => say('stricter', 'symbolic links among them are not followed'),
  'no-match': ({ folder, isListable }) =>
    nothingGranted(isListable ? 'no file or folder has that prefix' : `${showPath(folder)} cannot be listed`),
  'folder-alone': () => nothingGranted('Linux cannot grant a folder alone; add /* for its tree'),
  'not-a-folder'({ path }, { object }) {
    const note = `${showPath(path)} is not a folder; leave out the /* to grant the file`;
    return (object as PathObject).optional ? nothingGranted(note) : fail(note);
  },
  'no-socket': ({ why, path }) =>
    nothingGranted(
      {
        'own process': "write the socket's own path, not one through /proc/self",
        'not a folder': `${showPath(path)} is not a folder; leave out the /*`,
        'a folder': 'a folder is no socket; add /* for those in its tree',
        'a file': `${showPath(path)} is not a socket`,
      }[why],
    ),

  'idle-exception': ({ privileges }) =>
    alert(
      'stricter',
      `no effect: ${privileges.join(', ')} is taken away altogether, and an exception only lifts denials`,
    ),
  'plantable-link': ({ link, target }, { profile }) =>
    (profile ? nothingGranted : invalid)(
      `${showPath(link)} is a symbolic link that a confined command could have made; if you mean ${showPath(target)}, give that path itself`,
    ),
  'holds-settings': () =>
    say('partial', 'it holds no credential now, but one that is saved there during the run can be read'),
  'opens-secret': ({ what }) => say('exact', `it opens a secret: ${printable(what)}`),
  'search-limit': (_, { deny }) =>
    alert(
      deny ? 'partial' : 'stricter',
      `the search for its matches stopped after ${MOST_WALKED} entries, so others are not found; start the pattern in a smaller folder`,
    ),
  'unsearched-folder': ({ path }) =>
    alert('stricter', `${showPath(path)} cannot be searched, so all of it is denied`),

  lifted: ({ path }) => say('exact', `an exception lifts it for ${showPath(path)}`),
  spared: ({ name, why }) => say('partial', `${name} is not denied: ${SPARED[why]}`),
  'whole-tree': () => say('stricter', 'a folder cannot be denied alone, so its tree is denied'),
  'every-process': () => say('stricter', 'the whole /proc folder of every process is denied'),
  'unknown-descriptor': () => alert('partial', 'no effect: no file is known behind that descriptor'),
  'own-socket-path': () =>
    alert('partial', "no effect on sockets: write the socket's own path, not one through /proc/self"),
};
