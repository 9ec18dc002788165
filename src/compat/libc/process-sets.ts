// setppriv(2), setpflags(2) and priv_set(3C): the four sets of the running process.
import { hostSystem } from '../../linux/state/host';
import type { Credential } from '../../model/credential/credential';
import {
  checkedSetName,
  checkSetOperation,
  SET_NAMES,
  type SetName,
  type SetOperation,
} from '../../model/credential/set-changes';
import { invalidArgument, PrivError } from '../../model/errors';
import type { PrivSet } from '../../model/sets/priv-set';
import { decideWithAllocated, systemWithAllocated, withoutAllocated } from '../../process/allocated';
import { changeCredential } from '../../process/change';
import { current } from '../../process/current';
import { withErrno } from '../../process/errno';
import { priv_set_t } from '../priv-set-t';
import { PRIV_ALLSETS, PRIV_AWARE } from './constants';

const OBSERVED = {
  Effective: 'effective',
  Inheritable: 'inheritable',
  Permitted: 'permitted',
  Limit: 'limit',
} as const;

/** The sets that take the change in turn, up to the first that refuses it. */
function setsThatAccept(op: SetOperation, asked: PrivSet<string>): { sets: SetName[]; refusal?: PrivError } {
  let cred = current();
  for (const [done, which] of SET_NAMES.entries()) {
    try {
      cred = decideWithAllocated(cred, (before) => before.setppriv(op, which, asked));
    } catch (error) {
      if (!(error instanceof PrivError)) throw error;
      return { sets: SET_NAMES.slice(0, done), refusal: error };
    }
  }
  return { sets: [...SET_NAMES] };
}

/** What the call's own words take away. A privilege that only rules grant is in no set, yet is meant too. */
function takenBy(op: SetOperation, asked: PrivSet<string>): PrivSet {
  const system = hostSystem();
  if (op === 'on') return system.none;
  const given = withoutAllocated(asked);
  return op === 'off' ? given : system.all.difference(given);
}

function changeSets(op: SetOperation, which: SetName | null, asked: PrivSet<string>): 0 {
  checkSetOperation(op);
  const { sets, refusal } =
    which === PRIV_ALLSETS ? setsThatAccept(op, asked) : { sets: [checkedSetName(which)] };
  const steps = (start: Credential<string>): Credential<string> =>
    sets.reduce((cred, set) => cred.setppriv(op, set, asked), start);
  const taken = takenBy(op, asked);
  const word = sets.includes('Permitted') ? 'removed' : sets.at(-1) === 'Effective' ? 'lowered' : 'unpassed';
  if (sets.length > 0) changeCredential((before) => decideWithAllocated(before, steps), { [word]: taken });
  if (refusal) throw refusal;
  return 0;
}

/** Changes one set; or, for `PRIV_ALLSETS`, each in turn up to the first that refuses. */
export function setppriv(op: SetOperation, which: SetName | null, set: priv_set_t | null): 0 | -1 {
  return withErrno(-1, () => changeSets(op, which, priv_set_t.checked(set).members));
}

/**
 * `setppriv` for a list of names, which may end in `null`.
 *
 * @example
 * priv_set(PRIV_OFF, PRIV_ALLSETS, PRIV_PROC_FORK, PRIV_PROC_EXEC, null);
 */
export function priv_set(op: SetOperation, which: SetName | null, ...privs: (string | null)[]): 0 | -1 {
  const names = (privs.includes(null) ? privs.slice(0, privs.indexOf(null)) : privs) as string[];
  return withErrno(-1, () => changeSets(op, which, systemWithAllocated().setOf(names)));
}

/** Copies one of the four sets, as the process observes it, into `set`. */
export function getppriv(which: SetName, set: priv_set_t | null): 0 | -1 {
  return withErrno(-1, (): 0 => {
    const observed = OBSERVED[checkedSetName(which)];
    priv_set_t.checked(set).members = current()[observed];
    return 0;
  });
}

/** Whether a privilege is in Effective. Only a bad name sets errno. */
export function priv_ineffect(priv: string): boolean {
  return withErrno(false, () => systemWithAllocated().setOf([priv]).isSubsetOf(current().effective));
}

function checkFlag(flag: number): void {
  if (flag !== PRIV_AWARE) throw invalidArgument('the flag', 'PRIV_AWARE', flag);
}

/** `PRIV_AWARE` is the only flag. */
export function getpflags(flag: number): 0 | 1 | -1 {
  return withErrno(-1, () => {
    checkFlag(flag);
    return current().aware ? 1 : 0;
  });
}

/** `PRIV_AWARE` is the only flag; `value` is 0 or 1. */
export function setpflags(flag: number, value: number): 0 | -1 {
  return withErrno(-1, (): 0 => {
    checkFlag(flag);
    if (value !== 0 && value !== 1) throw invalidArgument('the value', '0 or 1', value);
    changeCredential((before) => before.setAware(value === 1));
    return 0;
  });
}
