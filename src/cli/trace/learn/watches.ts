// The calls at which a command under --learn stops.
import { ACTION, type CallRule } from '../../../linux/seccomp';
import { NO_NEW_RINGS } from '../../../linux/table/basic';
import type { KnownCall } from '../meaning';
import { QUICK, type Watch, WHEN } from '../protocol';

const [IN_FULL, QUICKLY] = [ACTION.TRACE, ACTION.TRACE | QUICK];
const EVERYTHING = WHEN.ENTRY | WHEN.HOLD | WHEN.SUCCESS | WHEN.REFUSAL | WHEN.FAILURE;

function stopsAt({ name: call, kind, refusals }: KnownCall, hasPowers: boolean): CallRule[] {
  const rules: CallRule[] = [];
  if (kind && (kind.learned === undefined || (kind.learned === 'root' && hasPowers))) {
    const { onlyIf = [], looksIf } = kind;
    if (looksIf) rules.push({ call, when: [...onlyIf, ...looksIf], verdict: QUICKLY });
    rules.push({ call, when: onlyIf, verdict: IN_FULL });
  }
  return [...rules, ...refusals.map(({ rule }) => ({ call, when: rule.when, verdict: QUICKLY }))];
}

/** `hasPowers`: the command starts with capabilities. */
export function learningRules(known: ReadonlyMap<number, KnownCall>, hasPowers: boolean): CallRule[] {
  // What goes through a ring is not seen, and a policy refuses rings in the same way.
  return [...[...known.values()].flatMap((call) => stopsAt(call, hasPowers)), NO_NEW_RINGS];
}

export function learningWatches(known: ReadonlyMap<number, KnownCall>): Map<number, Watch> {
  const watchOf = ({ kind }: KnownCall): Watch => ({
    when: kind?.readAtEnd ? WHEN.SUCCESS : EVERYTHING,
    reads: kind?.reads ?? {},
  });
  return new Map([...known].map(([number, call]) => [number, watchOf(call)]));
}
