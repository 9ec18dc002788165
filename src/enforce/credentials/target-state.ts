// What each thread's credentials must become.

import type { Ledger } from '../../host/ledger';
import { CAP, SECUREBIT } from '../../kernel/constants';
import { capabilitiesOf } from '../../kernel/privileges/capability-map';
import type { ThreadState } from '../../kernel/thread-state';
import type { Credential } from '../../model/credential/credential';
import type { PrivSet } from '../../model/sets/priv-set';
import type { Drop } from '../drop';
import { endsEverything, type Request } from '../request';

const { NOROOT, NO_SETUID_FIXUP, KEEP_CAPS } = SECUREBIT;

/** A privilege that only rules grant is in no set, yet needs its capability. */
export function maskUnder(ledger: Ledger, set: PrivSet): bigint {
  return capabilitiesOf(
    ledger.ruled.isEmpty ? set : set.union(ledger.ruled),
    ledger.guards.includes('icmpOnly'),
  );
}

/**
 * Awareness is two securebits. A program that we start gets only the one that keeps uid 0 from regaining
 * capabilities: one written for Linux counts on losing them when it changes its user.
 */
export function securebitsFor(thread: ThreadState, { aware }: Credential, isOwn: boolean): number {
  const { securebits } = thread;
  const free = thread.permitted & CAP.SETPCAP ? (NOROOT | NO_SETUID_FIXUP) & ~(securebits >> 1) : 0;
  const wanted = aware ? NOROOT | (isOwn ? NO_SETUID_FIXUP : 0) : 0;
  const bits = (securebits & ~free) | (wanted & free);
  if (!isOwn || !thread.permitted || securebits & (KEEP_CAPS << 1) || bits & NO_SETUID_FIXUP) return bits;
  return aware ? bits | KEEP_CAPS : bits & ~KEEP_CAPS;
}

/** Whether an exec would hand uid 0 the capabilities that the model keeps from it. */
export function execRestoresRoot({ aware, uid }: Credential, securebits: number): boolean {
  return aware && uid.includes(0) && !(securebits & NOROOT);
}

export function targetState(request: Request, drop: Drop, addsSandbox: boolean): ThreadState {
  const { before, target, assignment } = request;
  const { thread } = before;
  const { credential, ledger } = drop;
  const { system, limit } = credential;
  const limitMask = maskUnder(ledger, limit);
  const bounding = thread.permitted & CAP.SETPCAP ? thread.bounding & limitMask : thread.bounding;
  const permitted = thread.permitted & maskUnder(ledger, credential.permitted);
  // Linux's bounding set does not cut what is inheritable already, so Limit is applied here.
  const mayInherit = thread.inheritable | (thread.permitted & bounding);
  const inheritable = mayInherit & maskUnder(ledger, credential.inheritable.intersection(limit));
  const securebits = securebitsFor(thread, credential, target === 'self');

  const isLimitCut = !before.credential.limit.isSubsetOf(limit);
  const lacksForSetuid = !system.basic.union(system.unsafe).intersection(system.zone).isSubsetOf(limit);
  const noNewPrivs =
    thread.noNewPrivs ||
    drop.sealed.length + drop.confined.length > 0 ||
    assignment.supervision !== null ||
    // A set-user-ID program could become a user whose processes we cannot kill.
    endsEverything(request) ||
    (isLimitCut && (lacksForSetuid || (bounding & ~limitMask) !== 0n)) ||
    execRestoresRoot(credential, securebits) ||
    (addsSandbox && !(thread.permitted & CAP.SYS_ADMIN));
  return {
    uid: credential.uid,
    gid: credential.gid,
    effective: permitted & maskUnder(ledger, credential.effective),
    permitted,
    inheritable,
    bounding,
    ambient: inheritable & permitted,
    securebits,
    noNewPrivs,
  };
}
