// What the options of -e want, by illumos's rules: set Inheritable, then Limit, then exec.

import type { WordsNote } from '../enforce/request';
import type { Account } from '../host/accounts';
import type { State } from '../host/state';
import type { Credential } from '../model/credential/credential';
import { PrivError, refuseValue } from '../model/errors';
import { confinedNames, type IdleItem, idleVariableRules } from '../model/language/idle-items';
import type { Spec } from '../model/language/spec';
import { readSpec, tiedByRules } from '../model/language/spec';
import type { PrivSet, System } from '../model/sets/priv-set';
import { deniedEverywhere } from '../policy/accesses';
import { Expansion, heldBy } from '../profiles/expand';
import {
  type Edit,
  type Edits,
  givenBackByChanges,
  LETTERS,
  readEdits,
  removedByChanges,
  takenBy,
  withPlainItems,
} from './edits';
import { demandHeld, idsOf } from './held';
import type { Caller, UnresolvedRequest } from './plan-sandbox';
import { filesFor, identityOf, negatedBy, variablesOf } from './plan-sandbox';

/** The texts of --policy, -r and -s. */
export interface Sources {
  readonly policies: readonly string[];
  /** A Spec is what the plain options of `ppriv run` come to. */
  readonly rules: readonly (string | Spec)[];
  readonly changes: readonly string[];
}

function readSources(sources: Sources, expansion: Expansion, system: System): Edits {
  const { none } = system;
  let start: Edit = { assigned: undefined, removed: none, added: none, named: none };
  if (sources.policies.length > 0) {
    const policy = expansion.addPolicies(sources.policies);
    start = { ...start, assigned: heldBy(policy), named: policy.named, origins: policy.origins };
  }
  for (const text of sources.rules) {
    if (typeof text === 'string' && !/[^\s,]/.test(text))
      refuseValue('-r is empty', 'give a rule, such as {file_write}:./out/*');
    start = withPlainItems(
      start,
      expansion.addSpec(typeof text === 'string' ? readSpec(text, { system }) : text),
    );
  }
  return readEdits(sources.changes, start, system);
}

/** `lacking` leaves the set whatever the edit says. A keyword goes only as far as `held`. */
function edited(
  credential: Credential,
  which: 'Inheritable' | 'Limit',
  edit: Edit,
  lacking: PrivSet,
  held: PrivSet,
): Credential {
  const now = which === 'Limit' ? credential.limit : credential.inheritable;
  if (!edit.assigned && edit.removed.isEmpty && edit.added.isEmpty && lacking.isEmpty) return credential;
  const wanted = (edit.assigned ?? now)
    .difference(edit.removed)
    .union(edit.added)
    .intersection(held)
    .difference(lacking);
  return credential
    .setppriv('off', which, now.difference(wanted))
    .setppriv('on', which, wanted.difference(now));
}

function afterEdits(before: State, edits: Edits, lacking: PrivSet, account: Account | undefined): Credential {
  const { credential } = before;
  const { permitted, inheritable, limit } = credential;
  demandHeld(edits.I.named.difference(lacking), permitted.union(inheritable), before, edits.I.origins);
  demandHeld(edits.L.named.difference(lacking), limit, before, edits.L.origins);
  const withI = edited(credential, 'Inheritable', edits.I, lacking, permitted.union(inheritable));
  return edited(withI, 'Limit', edits.L, lacking, limit).with(idsOf(account, credential)).afterExec();
}

/** illumos would run the command all the same, with privileges that the user believes gone. */
function refuseSurvivors(survivors: PrivSet, edits: Edits, sources: Sources): void {
  if (survivors.size === 0) return;
  const names = [...survivors];
  const some =
    names.length > 3 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` : names.join(', ');
  const why = takenBy(edits.I).intersection(survivors).isEmpty
    ? 'an exec makes Effective and Permitted anew from Inheritable and Limit'
    : 'root gets all of Limit at an exec';
  const spelling = sources.changes
    .map((change) => `-s '${change.replace(/^[a-z]*/i, 'A').replace(/\s+/g, '')}'`)
    .join(' ');
  throw new PrivError('EINVAL', `the command would still have ${some}, because ${why}: write ${spelling}`);
}

/** What -r names and does not get, although nothing takes it away by name. */
function leftOutOfRules(edit: Edit): IdleItem[] {
  const lost = edit.namedInRules?.intersection(takenBy(edit)).difference(edit.removed);
  return lost?.isEmpty === false ? [...lost].map((name) => ({ code: 'left-out', name })) : [];
}

export function requestOfEdits(sources: Sources, caller: Caller): UnresolvedRequest {
  const { before, account } = caller;
  const { system } = before.credential;
  const expansion = new Expansion(filesFor(caller), system);
  const edits = readSources(sources, expansion, system);
  const { rules, items, variables } = expansion.finish(
    removedByChanges(sources.changes, system),
    identityOf(caller),
  );
  const union = (part: (edit: Edit) => PrivSet): PrivSet =>
    LETTERS.reduce((all, letter) => all.union(part(edits[letter])), system.none);
  const taken = union(takenBy);
  const denied = system.setOf(deniedEverywhere(rules));
  const tied = tiedByRules(rules, system, items).union(denied);
  const inRules = system
    .setOf(
      new Set(rules.flatMap(({ except, privileges }) => (except || privileges === 'all' ? [] : privileges))),
    )
    .union(tiedByRules([], system, items));
  const after = afterEdits(before, edits, inRules.intersection(system.basic).union(denied), account);
  refuseSurvivors(taken.intersection(after.permitted), edits, sources);

  const named = union((edit) => edit.named).difference(inRules);
  const negated = negatedBy(edits.I.assigned ?? system.none).union(union((edit) => edit.removed));
  const { I } = edits;
  const idle = [
    ...confinedNames(I.named.difference(takenBy(I)), { rules, items, origins: I.origins }),
    ...leftOutOfRules(I),
    ...givenBackByChanges(sources.changes, edits, system),
    ...idleVariableRules(variables, () => caller.host.variableNames()),
  ];
  const misleading: WordsNote[] = [
    ...expansion.notes,
    ...idle,
    { code: 'not-inherited', privileges: named.difference(taken).difference(after.permitted) },
    {
      code: 'only-left-out',
      privileges: union((edit) => edit.leftOut ?? system.none).intersection(after.permitted),
    },
  ];
  return {
    target: 'launch',
    after,
    removed: taken.union(tied),
    words: { named, negated, misleading },
    variables: variablesOf(account),
    set: after.permitted.union(system.basic).difference(taken).difference(tied),
    rules,
    items,
    variableRules: variables,
  };
}
