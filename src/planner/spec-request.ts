// What `restrict`, `confine` and `explain` want.

import type { WordsNote } from '../enforce/request';
import { confinedNames, givenBack, idleVariableRules } from '../model/language/idle-items';
import type { Rule } from '../model/language/rule';
import type { RuleOptions } from '../model/language/rule-options';
import { withRuleOptions } from '../model/language/rule-options';
import type { Spec } from '../model/language/spec';
import { tiedByRules } from '../model/language/spec';
import { deniedEverywhere } from '../policy/accesses';
import { Expansion, heldBy } from '../profiles/expand';
import { demandHeld, idsOf } from './held';
import type { Caller, UnresolvedRequest } from './plan-sandbox';
import { filesFor, identityOf, negatedBy } from './plan-sandbox';

/** `spec` with its `@` items expanded, and what there is to say about that. */
function expanded(spec: Spec, caller: Caller): [Spec, notes: readonly WordsNote[]] {
  const { system } = spec.set;
  const isPlain = ({ object }: Rule): boolean => object.kind !== 'path' || object.match !== 'pattern';
  if (
    spec.items.length === 0 &&
    spec.rules.every(isPlain) &&
    spec.variables.every(({ value }) => value === undefined)
  )
    return [spec, givenBack(spec.plainItems, system)];
  const expansion = new Expansion(filesFor(caller), system);
  const outcome = expansion.addSpec(spec);
  const { rules, items, variables } = expansion.finish(system.none, identityOf(caller));
  const plain = heldBy(outcome);
  const set = plain.difference(tiedByRules(rules, system, items));
  return [
    {
      ...spec,
      set,
      plain,
      named: outcome.named,
      origins: outcome.origins,
      rules,
      items,
      variables,
    },
    expansion.notes,
  ];
}

/** All four sets become the specification, as far as the process holds it. */
export function requestOfSpec(
  given: Spec,
  options: RuleOptions,
  caller: Caller,
  target: 'self' | 'launch',
): UnresolvedRequest {
  const { before, account } = caller;
  const [whole, notes] = expanded(given, target === 'launch' ? { command: [], ...caller } : caller);
  const spec = withRuleOptions(whole, options);
  const { credential } = before;
  const { limit, system } = credential;
  // By the model an exec can bring back what was sealed.
  const permitted = credential.permitted.difference(before.ledger.sealed);
  const asked = spec.set.difference(system.setOf(deniedEverywhere(spec.rules)));
  demandHeld(spec.named.intersection(asked), permitted, before, spec.origins);
  const ids = idsOf(account, credential);
  const set = asked.intersection(permitted);
  const after = credential.with({ ...ids, aware: true, E: set, I: set, P: set, L: set.intersection(limit) });
  const idle = [
    // A PrivSet has no words of its own.
    ...(given.plainItems.length + given.items.length > 0 ? confinedNames(spec.named, spec) : []),
    ...idleVariableRules(spec.variables, () => caller.host.variableNames()),
  ];
  const misleading = [...notes, ...idle];
  return {
    target,
    after: target === 'self' ? after : after.afterExec(),
    removed: system.all.difference(asked),
    words: { named: spec.named, negated: negatedBy(spec.set), misleading },
    set: spec.set,
    rules: spec.rules,
    items: spec.items,
    variableRules: spec.variables,
  };
}
