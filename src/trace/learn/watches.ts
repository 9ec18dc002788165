// The calls at which a command under --learn stops.

import { NO_NEW_RINGS } from '../../kernel/privileges/basic';
import { ACTION, argument, type CallRule, NEW_LISTENER } from '../../kernel/seccomp';
import { type Architecture, syscallNumber } from '../../kernel/syscalls';
import { type KnownCall, knownCalls } from '../meaning';
import { NOTHING } from '../need';
import { QUICK, type Watch, WHEN } from '../protocol';

const [IN_FULL, QUICKLY] = [ACTION.TRACE, ACTION.TRACE | QUICK];
const EVERYTHING = WHEN.ENTRY | WHEN.HOLD | WHEN.SUCCESS | WHEN.REFUSAL | WHEN.FAILURE;

/** A listener's verdict outranks a tracer's, so the calls that it takes, as our own gate does, go unseen. */
const NEW_LISTENING_FILTER: KnownCall = {
  name: 'seccomp',
  kind: { reads: {}, means: () => NOTHING, onlyIf: [argument(1, NEW_LISTENER).isNot(0)] },
  refusals: [],
};

export function learnedCalls(arch: Architecture): Map<number, KnownCall> {
  return knownCalls(arch).set(syscallNumber('seccomp', arch), NEW_LISTENING_FILTER);
}

function stopsAt({ name: call, kind, refusals }: KnownCall, hasPowers: boolean): CallRule[] {
  const rules: CallRule[] = [];
  if (kind && (kind.learned === undefined || (kind.learned === 'root' && hasPowers))) {
    const { onlyIf = [], looksIf } = kind;
    if (looksIf) rules.push({ call, when: [...onlyIf, ...looksIf], verdict: QUICKLY });
    rules.push({ call, when: onlyIf, verdict: IN_FULL });
  }
  return [...rules, ...refusals.map(({ rule }) => ({ call, when: rule.when, verdict: QUICKLY }))];
}

/** The tracer deals with these itself: it changes the status if the policy cannot be written. */
const EXITS: readonly CallRule[] = (['exit', 'exit_group'] as const).map((call) => ({
  call,
  when: [],
  verdict: QUICKLY,
}));

/** `hasPowers`: the command starts with capabilities. */
export function learningRules(known: ReadonlyMap<number, KnownCall>, hasPowers: boolean): CallRule[] {
  // What goes through a ring is not seen, and a policy refuses rings in the same way.
  return [...[...known.values()].flatMap((call) => stopsAt(call, hasPowers)), ...EXITS, NO_NEW_RINGS];
}

export function learningWatches(known: ReadonlyMap<number, KnownCall>): Map<number, Watch> {
  const watchOf = ({ kind }: KnownCall): Watch => ({
    when: kind?.readAtEnd ? WHEN.SUCCESS : EVERYTHING,
    reads: kind?.reads ?? {},
  });
  return new Map([...known].map(([number, call]) => [number, watchOf(call)]));
}
