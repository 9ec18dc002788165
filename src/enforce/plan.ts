// A plan for the running process or for a launch, as a pure function of the request and the kernel's features.

import type { State } from '../host/state';
import { EVERY_CAPABILITY, SECUREBIT } from '../kernel/constants';
import type { Step } from '../kernel/encode';
import type { Features } from '../kernel/features';
import { sameIds, stateToWords, type ThreadState } from '../kernel/thread-state';
import { changeCapabilities, credentialSteps, RAISE_TOOLS, SET_NO_NEW_PRIVS } from './credentials/steps';
import { targetState } from './credentials/target-state';
import { assessDrop, type Drop } from './drop';
import { environmentSteps } from './environment';
import { ENTER_LAYER, planLayer } from './landlock/layer';
import { maskSteps, mountPrivateProc } from './mounts/steps';
import type { Request } from './request';
import { planFilter } from './seccomp/filter';
import { HAND_OVER, hasParent, splitSteps, supervisorParts, supervisorState } from './supervisor/steps';

export interface Plan {
  readonly request: Request;
  readonly features: Features;
  readonly steps: readonly Step[];
  readonly drop: Drop;
  /** The process once the steps have run. */
  readonly outcome: State;
}

export interface PlanOptions {
  /** Steps that open the gate. */
  readonly gate?: readonly Step[];
  /** Whoever starts the launcher may give it another user first, as `spawn` does with `uid`. */
  readonly mayStartAsAnother?: boolean;
}

/** Under no_new_privs, a thread is no looser than `state` if these bits agree. */
function bitsThatLoosen(state: ThreadState, from: ThreadState): ThreadState {
  const ids = (isChanged: boolean): ThreadState['uid'] => (isChanged ? [-1, -1, -1] : [0, 0, 0]);
  const absent = (mask: bigint): bigint => EVERY_CAPABILITY ^ mask;
  return {
    uid: ids(!sameIds(from.uid, state.uid)),
    gid: ids(!sameIds(from.gid, state.gid)),
    effective: absent(state.effective),
    permitted: absent(state.permitted),
    inheritable: absent(state.inheritable),
    ambient: absent(state.ambient),
    bounding: 0n,
    securebits: SECUREBIT.KEEP_CAPS,
    noNewPrivs: true,
  };
}

function differsBeyondEffective(a: ThreadState, b: ThreadState): boolean {
  const words = stateToWords({ ...b, effective: a.effective });
  return stateToWords(a).some((word, index) => word !== words[index]);
}

function needsFilter({ before, target }: Request, drop: Drop): boolean {
  const isNews =
    drop.sealed.length + drop.confined.length + drop.guards.length > 0 ||
    !drop.ledger.ruled.equals(before.ledger.ruled);
  // A running program keeps its Limit in memory; a command has only the ledger to read it from.
  return isNews || (drop.isPermanent && target === 'launch');
}

export function planChange(request: Request, features: Features, options: PlanOptions = {}): Plan {
  const { before, assignment } = request;
  const { gate = [] } = options;
  const drop = assessDrop(request, features);
  const { tables, calls } = supervisorParts(request, drop, features);
  const filter =
    features.seccomp && needsFilter(request, drop) ? planFilter(drop, request, features, [], calls) : [];
  const layer = planLayer(drop, assignment, features);
  const addsSandbox = filter.length + layer.length + gate.length > 0;
  const from = before.thread;
  const to = targetState(request, drop, addsSandbox);
  const ledger = filter.length > 0 ? drop.ledger : { ...drop.ledger, passed: before.ledger.passed };
  const outcome = { credential: drop.credential, thread: to, ledger };
  const groups = sameIds(before.credential.groups, drop.credential.groups)
    ? undefined
    : drop.credential.groups;
  const planOf = (steps: readonly Step[]): Plan => ({
    request,
    features,
    steps: steps.concat(environmentSteps(request)),
    drop,
    outcome,
  });

  if (!addsSandbox && !groups && !hasParent(request) && !differsBeyondEffective(from, to)) {
    const lone = changeCapabilities({ keepEffective: 0n, addEffective: to.effective });
    return planOf(from.effective === to.effective ? [] : [lone]);
  }
  const isLenient = options.mayStartAsAnother === true && to.noNewPrivs;
  const mend = options.mayStartAsAnother ? ' (give a user to confine, not to spawn)' : '';
  const mountLabel = { op: 'label', text: `cannot mount a private /proc${mend}` } as const;
  const proc = drop.sealed.includes('proc_info') && features.privateProc;
  // Whoever starts the launcher also chooses its working folder.
  const placed = proc && options.mayStartAsAnother ? { points: proc.points } : proc;
  const prepare: Step[] = [
    { op: 'label', text: 'cannot use the capabilities that the change needs' },
    RAISE_TOOLS,
    ...(to.noNewPrivs && !from.noNewPrivs ? SET_NO_NEW_PRIVS : []),
  ];
  const become = (state: ThreadState): Step[] => [
    ...credentialSteps(from, state, groups, isLenient),
    { op: 'label', text: 'cannot confirm the new ids and capabilities' },
    { op: 'verify', state, ...(isLenient && { mask: bitsThatLoosen(state, from) }) },
  ];
  // The ruleset comes first: its files must be opened, and checked, as they are without the masks.
  const ruleset = layer.length > 0 ? layer.concat(maskSteps(assignment.masks)) : layer;
  const split = (state: ThreadState): Step[] =>
    splitSteps({
      request,
      drop,
      features,
      tables,
      ruleset,
      state,
      own: prepare.concat(become(state)),
    });
  const enter = layer.length > 0 ? ENTER_LAYER : [];
  const steps = [
    placed ? [mountLabel, ...mountPrivateProc(placed)] : [],
    hasParent(request) ? split(supervisorState(from, to)) : ruleset,
    prepare,
    // The broker takes any layer that comes after the filter for one of the command's own.
    assignment.broker ? enter : [],
    filter,
    assignment.supervision ? HAND_OVER : [],
    gate,
    assignment.broker ? [] : enter,
    become(to),
  ].flat();
  return planOf(steps);
}
