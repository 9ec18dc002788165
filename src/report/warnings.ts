// What is particular to one plan: something skipped, or asked for by name and without effect. Pure.

import type { Drop } from '../enforce/drop';
import type { Plan } from '../enforce/plan';
import type { Features } from '../kernel/features';
import { UNPRIVILEGED, without } from '../policy/port-ranges';
import { withoutEffect } from './effects';
import { NO_SECCOMP } from './lacks';
import { voidedByBasics } from './missing-basics';
import { warningsOnRules } from './rule-notes';
import { skippedBy } from './unheld';
import { variableWarning } from './variables';
import { describeWordsNote } from './words-notes';

/** A kernel without Landlock is a standing limit. One whose Landlock is withheld is news to the user. */
export function landlockWarnings({ isPermanent }: Drop, { landlockBlocked }: Features): string[] {
  const line =
    "an outer seccomp filter refuses Landlock, so the drop is partial: the process can still act through its user's other processes";
  return isPermanent && landlockBlocked ? [line] : [];
}

/** Rules on `net_access` govern listening too, which a server that only meant to limit its connections does not expect. */
function lowPortWarnings({ request: { words, assignment }, outcome }: Plan): string[] {
  const { bind, udp } = assignment;
  const isWanted = words?.named.has('net_privaddr') && outcome.credential.permitted.has('net_privaddr');
  if (!isWanted || !bind || udp || without(bind, UNPRIVILEGED).length > 0) return [];
  return [
    'net_privaddr has no effect. The rules on net_access leave no port below 1024 to listen on: grant that port too, or listen first.',
  ];
}

export function warningsOf(plan: Plan): string[] {
  const { request, drop, outcome, features } = plan;
  const { words, assignment } = request;
  const unguarded = `skipped the guards on terminals, user namespaces and uid 0: ${NO_SECCOMP}`;
  return [
    ...skippedBy(drop).map(({ name, reason }) => `${name} is not taken away: ${reason}`),
    ...(drop.isPermanent && !features.seccomp ? [unguarded] : []),
    ...(drop.skipped.length > 0 ? [] : landlockWarnings(drop, features)),
    ...(words
      ? withoutEffect(words.named, words.negated, outcome.credential.permitted, outcome.thread.permitted)
      : []),
    ...(words ? voidedByBasics(words.named, outcome.credential.permitted, outcome.ledger.ruled) : []),
    ...lowPortWarnings(plan),
    ...warningsOnRules(assignment),
    ...variableWarning(plan, 'unavailable'),
    ...variableWarning(plan, 'partial'),
    ...new Set(words?.misleading.flatMap(describeWordsNote)),
  ];
}
