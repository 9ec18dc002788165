// Names that advice must not rely on: they differ from run to run, or must not be there when a run starts.
// A run that is denied stops before it shows that, so these are guesses. A wrong one costs a wider rule, with its warning.
import { isWithin } from '../../kernel/byte-path';
import type { Folders } from '../folders';
import { instructionsOf } from '../instructions';
import { readThreadFacts } from '../thread-facts';

const UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/i;
const LOCK = /(^|[._-])(lock|lck|lockdir|mutex)(\.d|[._-]?dir)?$|[a-z]Lock$|^(LCK|lock)[._-]/;
const SCRATCH = /.[._-]te?mp([._-]?\d+)?$|^\.?tmp\.?(?![a-z]*$)\w{6,}$/;
const TIME = /\d{8}|\d{4}-\d\d-\d\d/;
/** Letters and digits that take turns, as they do in no word and no version. */
const RANDOM = /\d[a-z]+\d+[a-z]+\d|[a-z]\d+[a-z]+\d+[a-z]/i;
/** Smaller numbers are versions as often as they are process ids. */
const LOWEST_TELLING_PID = 100;
/** In a longer script, a name and an `rmdir` need have nothing to do with each other. */
const SHORT_SCRIPT = 4096;

const quoted = (text: string): string => text.replace(/\W/g, '\\$&');

function isRemovedByScript(name: string, pids: readonly number[]): boolean {
  const whole = `(?<![\\w.-])${quoted(name)}(?![\\w./-])`;
  const [mention, removal] = [new RegExp(whole), new RegExp(`\\brmdir[^\\n;&|]{0,200}${whole}`)];
  return pids
    .flatMap(instructionsOf)
    .some(
      (text) =>
        removal.test(text) || (text.length < SHORT_SCRIPT && /\brmdir/.test(text) && mention.test(text)),
    );
}

/** For an entry that `thread` makes. `readsScripts` costs time, and so is for where the answer matters most. */
export function isShortLived(path: string, thread: number, readsScripts: boolean): boolean {
  const name = path.slice(path.lastIndexOf('/') + 1);
  if ([LOCK, SCRATCH, UUID, TIME, RANDOM].some((pattern) => pattern.test(name))) return true;
  const numbers = (name.match(/\d+/g) ?? []).map(Number);
  const last = Number(/[._-](\d+)$/.exec(name)?.[1]);
  const facts = numbers.length > 0 || readsScripts ? readThreadFacts(thread) : undefined;
  // A shell puts its own id in the name that it hands to mkdir.
  const pids = facts ? [facts.process, facts.parent] : [];
  if (pids.some((pid) => pid === last || (pid >= LOWEST_TELLING_PID && numbers.includes(pid)))) return true;
  return readsScripts && isRemovedByScript(name, pids);
}

/** Each matches from where the path of a socket differs at each login, or each start of its server. */
const CHANGING_IN_SOCKET = [
  /(?<=\/ssh-)[A-Za-z\d]{10,12}\/agent\.\d+$/,
  /(?<=\/\.ssh\/agent\/s\.).+/,
  /(?<=\/dbus-)[A-Za-z\d]{8,10}$/,
  /(?<=\/vscode-(?:git|ipc)-)[\da-f-]{8,}/,
  /(?<=\/agent\.)\d+$/,
  /(?<=\/tsx-[^/]+\/)\d+\.pipe$/,
  new RegExp(`(?<=[^/]{3})${UUID.source}`, 'i'),
];

/** The start of a socket's path that will be the same next time, unless all of it will. */
export function steadyStart(path: string, { home, working }: Folders): string | undefined {
  const own = [home, working].map((folder) => (folder && isWithin(path, folder) ? folder.length : 0));
  const ends = CHANGING_IN_SOCKET.map((pattern) => path.search(pattern)).filter(
    (at) => at > Math.max(...own),
  );
  return ends.length > 0 ? path.slice(0, Math.min(...ends)) : undefined;
}
