import { hostSystem } from '../../host/this-process';
import { addon } from '../../kernel/addon';
import { textToBuffer } from '../../kernel/byte-path';
import { checkIdsOrKeep, KEEP_ID } from '../../model/credential/ids';
import { invalidArgument } from '../../model/errors';

/** `(gid_t) -1`, which no group has. To the addon, -1 itself means the user's own group. */
const NO_GID = 0xffffffff;

/** The groups that `initgroups` gives. As in C, a name without an account is no error, and gets `basegid` alone. */
export function groupsOfUser(name: string, basegid: number): number[] {
  if (typeof name !== 'string' || name.includes('\0')) throw invalidArgument('the user', 'a name', name);
  checkIdsOrKeep(hostSystem().table, 'the group', basegid);
  const base = basegid === KEEP_ID ? NO_GID : basegid;
  const [, , , , ...listed] = addon().findUser(textToBuffer(`${name}\0`), base) ?? [];
  return [...new Set([base, ...listed])].filter((gid) => gid !== NO_GID);
}
