// libc looks accounts up, and the launcher has none. It can only check the files that libc reads.

import type { Addon } from '../../kernel/addon';
import { textAt } from '../files';
import type { Host } from '../host';
import type { Journal } from './journal';

const SYSTEMD_RECORDS = ['/etc/userdb', '/run/userdb', '/run/host/userdb', '/usr/lib/userdb'];
const SYSTEMD_HOMES = '/var/lib/systemd/home';

function isEmpty(host: Host, folder: string): boolean {
  const names = host.list(folder);
  return typeof names === 'string' ? names === 'ENOENT' : names.length === 0;
}

/** systemd's module is listed nearly everywhere, and adds to the files' accounts only where it has records. */
function addsNothing(host: Host, source: string): boolean {
  return (
    source === 'files' ||
    (source === 'systemd' && [...SYSTEMD_RECORDS, SYSTEMD_HOMES].every((folder) => isEmpty(host, folder)))
  );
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
export function noteAccountFiles(
  host: Host,
  journal: Journal,
  isInFiles: (users: string[][], groups: string[][]) => boolean,
): void {
  const textOf = (path: string): string => textAt(host, path, 'latin1') ?? '';
  const rowsOf = (path: string): string[][] =>
    textOf(path)
      .split('\n')
      .map((line) => line.split(':'));
  const lines = textOf('/etc/nsswitch.conf').matchAll(/^\s*(?:passwd|group|initgroups)\s*:([^#\n]*)/gm);
  const sources = [...lines].flatMap(([, list = '']) => list.replace(/\[.*?\]/g, '').match(/\S+/g) ?? []);
  if (
    !sources.every((source) => addsNothing(host, source)) ||
    !isInFiles(rowsOf('/etc/passwd'), rowsOf('/etc/group'))
  )
    journal.noteUncheckable('the accounts come from more than /etc/passwd and /etc/group');
}
