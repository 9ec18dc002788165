// setppriv on the running process.
import { hostSystem } from '../../host/this-process';
import type { Credential } from '../../model/credential/credential';
import {
  checkedSetName,
  checkSetOperation,
  SET_NAMES,
  type SetName,
  type SetOperation,
} from '../../model/credential/set-changes';
import { PrivError } from '../../model/errors';
import type { PrivSet } from '../../model/sets/priv-set';
import { decideWithAllocated, withoutAllocated } from '../allocated';
import { changeCredential } from '../change';
import { current } from '../current';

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

/**
 * The privileges that the call asks to remove. This includes any that only rules grant, though those are in no set.
 */
function takenBy(op: SetOperation, asked: PrivSet<string>): PrivSet {
  const system = hostSystem();
  if (op === 'on') return system.none;
  const given = withoutAllocated(asked);
  return op === 'off' ? given : system.all.difference(given);
}

/** If `which` is `null`, the sets are changed in turn, up to the first that refuses. */
export function changeSets(op: SetOperation, which: SetName | null, asked: PrivSet<string>): void {
  checkSetOperation(op);
  const { sets, refusal } = which === null ? setsThatAccept(op, asked) : { sets: [checkedSetName(which)] };
  const steps = (start: Credential<string>): Credential<string> =>
    sets.reduce((cred, set) => cred.setppriv(op, set, asked), start);
  const taken = takenBy(op, asked);
  const word = sets.includes('Permitted') ? 'removed' : sets.at(-1) === 'Effective' ? 'lowered' : 'unpassed';
  if (sets.length > 0) changeCredential((before) => decideWithAllocated(before, steps), { [word]: taken });
  if (refusal) throw refusal;
}
