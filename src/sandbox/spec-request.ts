// What `restrict`, `confine` and `explain` want.

import { deniedEverywhere } from '../linux/rules/reach';
import type { Spec } from '../model/language/spec';
import { demandHeld, idsOf } from './held';
import type { Caller, UnresolvedRequest } from './sandbox';
import { negatedBy } from './sandbox';

/** All four sets become the specification, as far as the process holds it. */
export function requestOfSpec(
  spec: Spec,
  { before, account }: Caller,
  target: 'self' | 'launch',
): UnresolvedRequest {
  const { credential } = before;
  const { limit, system } = credential;
  // By the model an exec can bring back what was sealed.
  const permitted = credential.permitted.difference(before.ledger.sealed);
  const asked = spec.set.difference(system.setOf(deniedEverywhere(spec.rules)));
  demandHeld(spec.named.intersection(asked), permitted, before);
  const ids = idsOf(account, credential);
  const set = asked.intersection(permitted);
  const after = credential.with({ ...ids, aware: true, E: set, I: set, P: set, L: set.intersection(limit) });
  return {
    target,
    after: target === 'self' ? after : after.afterExec(),
    removed: system.all.difference(asked),
    words: { named: spec.named, negated: negatedBy(spec.set), misleading: [] },
    set: spec.set,
    rules: spec.rules,
  };
}
