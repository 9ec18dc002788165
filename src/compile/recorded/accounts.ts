// libc looks accounts up, and the launcher has none. It can only check the files that libc reads.
import type { Addon } from '../../kernel/addon';
import { existsSync, readdirSync, readFileSync } from './fs';
import { noteUncheckable } from './journal';

const SYSTEMD_RECORDS = ['/etc/userdb', '/run/userdb', '/run/host/userdb', '/usr/lib/userdb'];
const SYSTEMD_HOMES = '/var/lib/systemd/home';

const textOf = (path: string): string => (existsSync(path) ? String(readFileSync(path, 'latin1')) : '');

function isEmpty(folder: string): boolean {
  try {
    return readdirSync(folder).length === 0;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT';
  }
}

/** systemd's module is listed nearly everywhere, and adds to the files' accounts only where it has records. */
function addsNothing(source: string): boolean {
  return source === 'files' || (source === 'systemd' && [...SYSTEMD_RECORDS, SYSTEMD_HOMES].every(isEmpty));
}

/** A cache or a service may answer for a user of the files, with groups that it takes back later. */
export function isUserOfFiles(
  [name, home, uid, gid, ...ids]: NonNullable<ReturnType<Addon['findUser']>>,
  givenGid: number,
  users: string[][],
  groups: string[][],
): boolean {
  const [, , ownUid, ownGid, , ownHome] = users.find(([other]) => other === name) ?? [];
  const own = groups.filter((row) => row[3]?.split(/\s*,\s*/).includes(name)).map((row) => Number(row[2]));
  const isSame = ownUid === `${uid}` && ownHome === home && (givenGid >= 0 || ownGid === `${gid}`);
  return isSame && ids.every((id) => id === gid || own.includes(id));
}

/** `isInFiles` gets the rows of /etc/passwd and /etc/group, and says whether they hold what was found. */
export function noteAccountFiles(isInFiles: (users: string[][], groups: string[][]) => boolean): void {
  const rowsOf = (path: string): string[][] =>
    textOf(path)
      .split('\n')
      .map((line) => line.split(':'));
  const lines = textOf('/etc/nsswitch.conf').matchAll(/^\s*(?:passwd|group|initgroups)\s*:([^#\n]*)/gm);
  const sources = [...lines].flatMap(([, list = '']) => list.replace(/\[.*?\]/g, '').match(/\S+/g) ?? []);
  if (!sources.every(addsNothing) || !isInFiles(rowsOf('/etc/passwd'), rowsOf('/etc/group')))
    noteUncheckable('the accounts come from more than /etc/passwd and /etc/group');
}
