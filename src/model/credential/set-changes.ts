// How the four sets move: setppriv, and becoming or ceasing to be privilege-aware.

import { invalidArgument, PrivError } from '../errors';
import type { PrivSet } from '../sets/priv-set';
import { lookupKey } from '../sets/table';

export type SetOperation = 'on' | 'off' | 'set';
export type SetName = 'Effective' | 'Inheritable' | 'Permitted' | 'Limit';

type Letter = 'E' | 'I' | 'P' | 'L';

/** What these rules read of a credential, and its way to make the next one. */
interface Holder<Self> {
  readonly aware: boolean;
  readonly uid: readonly number[];
  readonly stored: Readonly<Record<Letter, PrivSet<string>>>;
  readonly effective: PrivSet<string>;
  readonly inheritable: PrivSet<string>;
  readonly permitted: PrivSet<string>;
  readonly limit: PrivSet<string>;
  with(changes: Partial<Record<Letter, PrivSet<string>> & { aware: boolean }>): Self;
}

export const SET_NAMES: readonly SetName[] = ['Effective', 'Inheritable', 'Permitted', 'Limit'];
const LETTERS = { Effective: 'E', Inheritable: 'I', Permitted: 'P', Limit: 'L' } as const;
const MOST_NAMES_TOLD = 6;

/** -1 for an unknown set. Case and one `priv_` do not count. */
function numberOfSet(name: unknown): number {
  return typeof name === 'string' ? SET_NAMES.findIndex((set) => lookupKey(set) === lookupKey(name)) : -1;
}

export function checkedSetName(which: unknown): SetName {
  const name = SET_NAMES[numberOfSet(which)];
  if (!name) throw invalidArgument('the set', 'Effective, Inheritable, Permitted or Limit', which);
  return name;
}

/** The sets as a process observes them. */
export type FourSets = Readonly<Record<Lowercase<SetName>, PrivSet<string>>>;

export function observedSet(sets: FourSets, which: SetName): PrivSet<string> {
  return sets[checkedSetName(which).toLowerCase() as Lowercase<SetName>];
}

export function checkSetOperation(op: unknown): void {
  if (op !== 'on' && op !== 'off' && op !== 'set') {
    throw invalidArgument('the operation', '"on", "off" or "set"', op);
  }
}

export function becomeAware<Cred extends Holder<Cred>>(cred: Cred): Cred {
  if (cred.aware) return cred;
  const { E, P, L } = cred.stored;
  return cred.with({
    aware: true,
    E: cred.uid[1] === 0 ? E.union(L) : E,
    P: cred.uid.includes(0) ? P.union(L) : P,
  });
}

/** Gives up awareness where the process would observe the same sets without it. */
export function tryDropAwareness<Cred extends Holder<Cred>>(cred: Cred): Cred {
  if (!cred.aware) return cred;
  if (!cred.uid.includes(0)) return cred.with({ aware: false });
  const { E, I, P, L } = cred.stored;
  const actsAsRoot = cred.uid[1] === 0;
  if (!P.equals(L) || (actsAsRoot && !E.equals(L))) return cred;
  return cred.with({ aware: false, P: P.intersection(I), E: actsAsRoot ? E.intersection(I) : E });
}

/** What `which` may be given. A request must lie wholly within one of these. */
function sourcesFor(cred: Holder<unknown>, which: SetName): PrivSet<string>[] {
  const { effective, inheritable, permitted, limit } = cred;
  if (which === 'Limit') return [limit];
  if (which === 'Permitted') return [permitted];
  if (which === 'Effective') return [permitted, effective];
  return [permitted, inheritable, limit.intersection(permitted.union(effective))];
}

function refusal(cred: Holder<unknown>, which: SetName, asked: PrivSet<string>): PrivError {
  const names = [...asked.difference(which === 'Limit' ? cred.limit : cred.permitted)];
  const more = names.length > MOST_NAMES_TOLD ? ` and ${names.length - MOST_NAMES_TOLD} more` : '';
  const told = names.slice(0, MOST_NAMES_TOLD).join(', ') || 'the unnamed privileges of "all"';
  const reason = which === 'Limit' || which === 'Permitted' ? 'that set never grows' : 'not in Permitted';
  return new PrivError('EPERM', `cannot add ${told}${more} to ${which}: ${reason}`);
}

export function afterSetppriv<Cred extends Holder<Cred>>(
  before: Cred,
  op: SetOperation,
  which: SetName,
  asked: PrivSet<string>,
): Cred {
  if (op !== 'off' && !sourcesFor(before, which).some((source) => asked.isSubsetOf(source))) {
    throw refusal(before, which, asked);
  }
  const cred = which === 'Inheritable' ? before : becomeAware(before);
  const old = cred.stored[LETTERS[which]];
  const next = op === 'on' ? old.union(asked) : op === 'off' ? old.difference(asked) : asked;
  if (which === 'Permitted' && op !== 'on')
    return cred.with({ P: next, E: cred.stored.E.intersection(next) });
  return cred.with({ [LETTERS[which]]: next });
}
