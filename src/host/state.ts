// From what the kernel shows to a Credential. Pure.

import { SECUREBIT } from '../kernel/constants';
import { capabilitiesOf, privilegesOf } from '../kernel/privileges/capability-map';
import { sameIds, type ThreadState } from '../kernel/thread-state';
import { Credential } from '../model/credential/credential';
import type { PrivSet } from '../model/sets/priv-set';
import type { Ledger } from './ledger';

/** A process as the model and as Linux see it. */
export interface State {
  readonly credential: Credential;
  readonly thread: ThreadState;
  readonly ledger: Ledger;
}

export interface Evidence {
  readonly thread: ThreadState;
  readonly groups: readonly number[];
  readonly ledger: Ledger;
  /** Basic privileges that probes found missing. */
  readonly foreign: PrivSet;
  /** What our last change made of the process, and the kernel state that went with it. */
  readonly last?: { readonly credential: Credential; readonly thread: ThreadState };
}

/** What a process that has changed nothing since its exec would hold, before its masks are looked at. */
function presume({ thread, ledger, foreign }: Evidence): Credential {
  const { system } = foreign;
  const icmpOnly = ledger.guards.includes('icmpOnly');
  const most = ledger.passed?.limit ?? system.zone;
  const L = privilegesOf(thread.bounding, most, icmpOnly).intersection(most).difference(foreign);
  const I = (ledger.passed?.inheritable ?? system.none)
    .union(system.basic)
    .difference(ledger.sealed.union(ledger.ruled).union(foreign));
  const rootGotLimit =
    !(thread.securebits & SECUREBIT.NOROOT) &&
    (!ledger.passed || !(capabilitiesOf(L, icmpOnly) & thread.bounding & ~thread.permitted));
  const aware = thread.uid.includes(0) && !rootGotLimit && !I.equals(L);
  return Credential.from({ uid: thread.uid, gid: thread.gid, aware, E: I, I, P: I, L }, { system });
}

/**
 * The kernel has the last word on all that it can show. Memory, or else the ledger, fills in the rest:
 * privileges without a capability, awareness, and an Inheritable or Limit that waits for a child.
 */
export function credentialOf(evidence: Evidence): Credential {
  const { thread, groups, ledger, foreign, last } = evidence;
  const known = (last?.credential ?? presume(evidence)).with({ uid: thread.uid, gid: thread.gid, groups });
  const gone = ledger.sealed.union(ledger.ruled).union(foreign);
  const read = (mask: 'effective' | 'permitted' | 'ambient' | 'bounding', hint: PrivSet): PrivSet =>
    last && last.thread[mask] === thread[mask] && sameIds(last.thread.uid, thread.uid)
      ? hint
      : privilegesOf(thread[mask], hint, ledger.guards.includes('icmpOnly'));

  const E = read('effective', known.effective).difference(gone);
  const P = read('permitted', known.permitted).difference(gone);
  // Linux's inheritable set passes nothing on by itself; the ambient one does.
  const I = read('ambient', known.inheritable).difference(ledger.ruled);
  const L = read('bounding', known.limit).intersection(known.limit);

  // An unaware uid 0 observes Limit, so one that holds anything else must be aware.
  const [isRoot, canBeRoot] = [thread.uid[1] === 0, thread.uid.includes(0)];
  const aware = known.aware || (isRoot && !E.equals(L)) || (canBeRoot && !P.equals(L));
  const { stored } = known;
  return known.with({
    aware,
    E: isRoot && !aware ? stored.E : E,
    P: canBeRoot && !aware ? stored.P : P,
    I,
    L,
  });
}
