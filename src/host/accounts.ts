import { pathToText, textToBuffer } from '../kernel/byte-path';
import { invalidArgument, PrivError, shown } from '../model/errors';
import { LINUX_LIMITS } from '../model/sets/linux-names';
import type { Host } from './host';

/** Whom to become. Without a `user`, only the groups change. */
export interface Account {
  readonly user?: { readonly uid: number; readonly name: string; readonly home: string };
  readonly gid: number;
  readonly groups: readonly number[];
}

const MAX_ID = LINUX_LIMITS.maxId;

/** Digits are an id, whatever names there are. */
function idOrName(what: string, value: unknown): number | string {
  const id = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  if (typeof id === 'number' && Number.isInteger(id) && id >= 0 && id <= MAX_ID) return id;
  if (typeof id === 'string' && id !== '' && id.length <= 256 && !id.includes('\0')) return id;
  throw invalidArgument(what, `a name, or an id from 0 to ${MAX_ID}`, value);
}

/** libc answers "no such name" also where it may not read its file. */
function unknown(host: Host, what: string, value: unknown, database: string, number: string): PrivError {
  const mend =
    host.read(`/etc/${database}`, 1) === 'EACCES'
      ? `this process may not read /etc/${database}, so give ${number}`
      : `give one that "getent ${database}" lists, or ${number}`;
  return new PrivError('EINVAL', `unknown ${what} ${shown(value)}: ${mend}`);
}

function findGid(host: Host, group: unknown): number {
  const wanted = idOrName('the group', group);
  const gid = typeof wanted === 'number' ? wanted : host.kernel.findGroup(textToBuffer(`${wanted}\0`));
  if (gid === undefined) throw unknown(host, 'group', group, 'group', 'a gid');
  return gid;
}

export function findAccount(host: Host, user: unknown, group: unknown): Account | undefined {
  const givenGid = group === undefined ? undefined : findGid(host, group);
  if (user === undefined) return givenGid === undefined ? undefined : { gid: givenGid, groups: [givenGid] };
  const wanted = idOrName('the user', user);
  const entry = host.kernel.findUser(
    typeof wanted === 'number' ? wanted : textToBuffer(`${wanted}\0`),
    givenGid ?? -1,
  );
  if (entry) {
    const [name, home, uid, gid, ...groups] = entry;
    return {
      user: { uid, name: pathToText(name), home: pathToText(home) },
      gid,
      groups: [...new Set(groups)].sort((a, b) => a - b),
    };
  }
  if (typeof wanted === 'string') throw unknown(host, 'user', user, 'passwd', 'a uid and a group');
  if (givenGid === undefined)
    throw new PrivError('EINVAL', `unknown user ${wanted}: a uid without an account needs a group too`);
  return { user: { uid: wanted, name: `${wanted}`, home: '/' }, gid: givenGid, groups: [givenGid] };
}
