// setppriv(2), setpflags(2) and priv_set(3C): the four sets of the running process.
import { observedSet, type SetName, type SetOperation } from '../../model/credential/set-changes';
import { invalidArgument } from '../../model/errors';
import { systemWithAllocated } from '../../process/allocated';
import { setProtected } from '../../process/c-only/protect';
import { changeSets } from '../../process/c-only/set-calls';
import { changeCredential } from '../../process/change';
import { current } from '../../process/current';
import { withErrno } from '../../process/errno';
import { priv_set_t } from '../priv-set-t';
import { statusOf } from '../status';
import { __PROC_PROTECT, PRIV_AWARE } from './constants';
import { setOfList } from './name-list';

/** Changes one set; or, for `PRIV_ALLSETS`, each in turn up to the first that refuses. */
export function setppriv(op: SetOperation, which: SetName | null, set: priv_set_t | null): 0 | -1 {
  return statusOf(() => changeSets(op, which, priv_set_t.checked(set).members));
}

/**
 * `setppriv` for a list of names, which may end in `null`.
 *
 * @example
 * priv_set(PRIV_OFF, PRIV_ALLSETS, PRIV_PROC_FORK, PRIV_PROC_EXEC, null);
 */
export function priv_set(op: SetOperation, which: SetName | null, ...privs: (string | null)[]): 0 | -1 {
  return statusOf(() => changeSets(op, which, setOfList(privs)));
}

/** Copies one of the four sets, as the process observes it, into `set`. */
export function getppriv(which: SetName, set: priv_set_t | null): 0 | -1 {
  return statusOf(() => {
    priv_set_t.checked(set).members = observedSet(current(), which);
  });
}

/** Whether a privilege is in Effective. Only a bad name sets errno. */
export function priv_ineffect(priv: string): boolean {
  return withErrno(false, () => systemWithAllocated().setOf([priv]).isSubsetOf(current().effective));
}

/** `PRIV_AWARE` is the only flag that can be read. */
export function getpflags(flag: number): 0 | 1 | -1 {
  return withErrno(-1, () => {
    if (flag !== PRIV_AWARE) throw invalidArgument('the flag', 'PRIV_AWARE', flag);
    return current().aware ? 1 : 0;
  });
}

/** `flag` is `PRIV_AWARE` or `__PROC_PROTECT`; `value` is 0 or 1. */
export function setpflags(flag: number, value: number): 0 | -1 {
  return statusOf(() => {
    if (value !== 0 && value !== 1) throw invalidArgument('the value', '0 or 1', value);
    if (flag === PRIV_AWARE) changeCredential((before) => before.setAware(value === 1));
    else if (flag === __PROC_PROTECT) setProtected(value === 1);
    else throw invalidArgument('the flag', 'PRIV_AWARE or __PROC_PROTECT', flag);
  });
}
