// A gap is a warning about the state of the process. A later call can make it untrue, which closes the gap.

import type { ChildPlan } from '../enforce/children';
import { maskUnder } from '../enforce/credentials/target-state';
import { LiveHost } from '../host/live';
import { heldByBrackets, readProcess } from '../host/own-state';
import { probeFeatures } from '../host/probe';
import type { State } from '../host/state';
import { exclusively } from '../host/this-process';
import { childrenOf } from './apply';

export interface Situation extends State {
  /** `null` for a process that can start no program. */
  readonly children: ChildPlan | null;
  /** The process once its open brackets have closed. */
  readonly atRest: State;
}

export interface Gap {
  /** The warning's lines when it was last checked. */
  readonly lines: readonly string[];
  readonly linesIn: (now: Situation) => readonly string[];
}

/** A plain string is a warning that no later call can make untrue. */
export type Warning = string | Gap;

/** The gaps that are open `now`. */
export function openGaps(now: Situation, ...candidates: Gap['linesIn'][]): Gap[] {
  return candidates
    .map((linesIn) => ({ lines: linesIn(now), linesIn }))
    .filter(({ lines }) => lines.length > 0);
}

export function readSituation(): Situation {
  return exclusively(() => {
    const state = readProcess(new LiveHost());
    const { credential, thread, ledger, holds } = state;
    const E = credential.effective.difference(heldByBrackets(holds, credential.system));
    const effective = thread.effective & maskUnder(ledger, E);
    const atRest =
      holds.size === 0
        ? state
        : { credential: credential.with({ E }), thread: { ...thread, effective }, ledger };
    return { ...state, children: childrenOf(state, probeFeatures(new LiveHost()), state), atRest };
  });
}
