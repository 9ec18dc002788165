// libc looks accounts up, and the launcher has none. It can only check the files that libc reads.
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
