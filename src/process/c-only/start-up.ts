// How illumos's daemons and set-uid tools begin and end: each is a fixed run of id and set calls.
import { checkIdsOrKeep, KEEP_ID } from '../../model/credential/ids';
import { checkSetOperation, type SetOperation } from '../../model/credential/set-changes';
import { invalidArgument, PrivError } from '../../model/errors';
import type { PrivSet } from '../../model/sets/priv-set';
import { systemWithAllocated } from '../allocated';
import { changeCredential } from '../change';
import { current } from '../current';
import { setProtected } from './protect';
import { changeSets } from './set-calls';

export interface StartOptions {
  readonly resetsGroups: boolean;
  readonly cutsLimit: boolean;
  readonly passesOn: boolean;
  readonly clearsLimit: boolean;
}

type Names = PrivSet<string>;

function ignoreRefusal(call: () => void): void {
  try {
    call();
  } catch (error) {
    if (!(error instanceof PrivError)) throw error;
  }
}

function becomeUser(uid: number): void {
  changeCredential((cred) => cred.setreuid(uid, uid));
}

export function startDaemon(options: StartOptions, uid: number, gid: number, names: Names): void {
  const { table, basic, none } = names.system;
  checkIdsOrKeep(table, 'an id', uid, gid);
  const kept = names.union(basic);
  try {
    if (options.resetsGroups) ignoreRefusal(() => changeCredential((cred) => cred.setgroups([])));
    if (gid !== KEEP_ID) changeCredential((cred) => cred.setgid(gid));
    changeSets('set', 'Effective', current().permitted);
    if (uid !== KEEP_ID) becomeUser(uid);
    if (options.cutsLimit) changeSets('set', 'Limit', kept);
    if (options.clearsLimit) changeSets('set', 'Limit', none);
    changeSets('set', 'Permitted', kept);
    changeSets('set', 'Inheritable', options.passesOn ? kept : none);
  } finally {
    ignoreRefusal(() => setProtected(false));
  }
}

export function settleDaemon(names: Names): void {
  if (!names.isEmpty) changeSets('off', 'Permitted', names);
  setProtected(false);
}

/** What the set-uid tool turns on and off. */
let bracketed: Names | undefined;

function keepForBrackets({ cutsLimit, clearsLimit }: StartOptions, names: Names): void {
  const system = systemWithAllocated();
  const before = current();
  const [permitted, inheritable] = [system.adopt(before.permitted), system.adopt(before.inheritable)];
  if (!names.isSubsetOf(permitted))
    throw new PrivError('EPERM', `not in Permitted: ${names.difference(permitted)}`);
  const kept = names.union(system.basic).intersection(permitted).union(inheritable);
  changeSets('set', 'Effective', inheritable);
  changeSets('set', 'Permitted', kept);
  if (cutsLimit || clearsLimit) changeSets('set', 'Limit', clearsLimit ? system.none : kept);
}

export function startSetUidTool(options: StartOptions, names: Names): void {
  const [real, effective] = current().uid;
  if (real === 0 && effective === 0) return;
  if (bracketed) throw new PrivError('EINVAL', 'the privileges to bracket are chosen already');
  try {
    keepForBrackets(options, names);
  } finally {
    if (effective === 0) becomeUser(real);
  }
  bracketed = names;
}

export function bracketTool(op: SetOperation): void {
  checkSetOperation(op);
  if (!bracketed) return;
  if (op === 'set') throw invalidArgument('the operation', 'PRIV_ON or PRIV_OFF', op);
  changeSets(op, 'Effective', bracketed);
}

/** Privileges that could not be taken away are not forgotten, so that they can still be turned off. */
export function relinquishTool(): void {
  if (bracketed) changeSets('off', 'Permitted', bracketed);
  bracketed = undefined;
}
