// Inheritable and Limit bind what a process starts, not the process. Capabilities can say that by themselves;
// the rest takes a plan that each forked child runs before its exec.

import type { State } from '../host/state';
import { CAP, PRCTL, SECUREBIT } from '../kernel/constants';
import type { Features } from '../kernel/features';
import type { ThreadState } from '../kernel/thread-state';
import type { PrivSet } from '../model/sets/priv-set';
import { NO_RULES } from './assignment';
import { changeCapabilities, prctl, SET_NO_NEW_PRIVS } from './credentials/steps';
import { execRestoresRoot, maskUnder, securebitsFor } from './credentials/target-state';
import { assessDrop } from './drop';
import { ENTER_LAYER, planLayer } from './landlock/layer';
import type { Plan } from './plan';
import type { Request } from './request';
import { type CodeRange, onlyFrom, planFilter, TRAP_EXEC } from './seccomp/filter';

/** Its outcome is the program that a child execs. */
export interface ChildPlan extends Plan {
  /** A child that does not run the steps holds more than it should. */
  readonly binds: boolean;
  readonly trapsExec: boolean;
}

/** What Linux does to a thread that execs a file without set-id bits or capabilities. */
function threadAfterExec(thread: ThreadState): ThreadState {
  const { uid, gid, ambient, securebits } = thread;
  const isRoot = !(securebits & SECUREBIT.NOROOT) && (uid[0] === 0 || uid[1] === 0);
  const asRoot = (thread.bounding | thread.inheritable) & (thread.noNewPrivs ? thread.permitted : -1n);
  const permitted = isRoot ? asRoot | ambient : ambient;
  return {
    ...thread,
    uid: [uid[0], uid[1], uid[1]],
    gid: [gid[0], gid[1], gid[1]],
    permitted,
    effective: uid[1] === 0 ? permitted : ambient,
    securebits: securebits & ~SECUREBIT.KEEP_CAPS,
  };
}

/** `isLimitCut` and `withheld` are those of `Memory`. `libc` is asked only when an exec must be trapped. */
export function planChildren(
  parent: State,
  features: Features,
  isLimitCut: boolean,
  libc: () => readonly CodeRange[],
  withheld: PrivSet = parent.credential.system.none,
): ChildPlan {
  const { credential, thread, ledger } = parent;
  const child = credential.afterExec();
  const isSandbox = isLimitCut && !child.limit.has('cap_sys_admin') && !ledger.guards.includes('namespaces');
  const request: Request = {
    target: 'fork',
    before: parent,
    after: child,
    removed: withheld,
    assignment: NO_RULES,
    isSandbox,
  };
  const drop = assessDrop(request, features);
  const restricts = drop.isPermanent || drop.guards.length > 0;
  // With proc_exec off in Effective, the gate must see the exec; a trap would come first.
  const isGated = credential.permitted.difference(credential.effective).has('proc_exec');
  const trapsExec = drop.sealed.includes('proc_exec') && !isGated;

  const steps = planLayer(drop, NO_RULES, features);
  if (restricts) steps.push(...SET_NO_NEW_PRIVS);
  const { passed } = ledger;
  const isLedgerStale = passed
    ? !passed.limit.equals(child.limit) || !passed.inheritable.equals(child.inheritable)
    : isLimitCut;
  const filters = features.seccomp && (restricts || (isLedgerStale && thread.noNewPrivs));
  if (filters)
    steps.push(...planFilter(drop, request, features, trapsExec ? onlyFrom(libc(), TRAP_EXEC) : []));
  if (drop.entersDomain) steps.push(...ENTER_LAYER);

  const securebits = securebitsFor(thread, child, false);
  if (securebits !== thread.securebits) {
    steps.push(
      { op: 'label', text: 'cannot set the securebits' },
      changeCapabilities({ addEffective: CAP.SETPCAP }),
      {
        ...prctl(PRCTL.SET_SECUREBITS, securebits),
        result: 'if permitted',
      },
    );
  }
  // Under no_new_privs, uid 0 keeps what is permitted.
  const permitted = execRestoresRoot(child, securebits)
    ? thread.permitted & maskUnder(ledger, child.permitted)
    : thread.permitted;
  const cutsRoot = permitted !== thread.permitted;
  if (cutsRoot)
    steps.push(
      { op: 'label', text: 'cannot set the capabilities' },
      changeCapabilities({ keepPermitted: permitted }),
    );

  const outcome = {
    credential: child,
    thread: threadAfterExec({ ...thread, securebits, permitted, noNewPrivs: thread.noNewPrivs || restricts }),
    ledger: filters ? drop.ledger : ledger,
  };
  return { request, features, steps, drop, binds: restricts || cutsRoot, trapsExec, outcome };
}
