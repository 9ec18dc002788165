// What `restrict`, `confine`, `explain` and the command share: from an order to a request, and from a plan to words.

import type { Features } from '../linux/kernel/features';
import { sameIds } from '../linux/kernel/thread-state';
import { NO_RULES, NO_SECCOMP, type Request } from '../linux/plan/drop';
import type { Plan } from '../linux/plan/plan';
import { withoutEffect } from '../linux/report/effects';
import { type Report, reportOn } from '../linux/report/report';
import { rulesUnderPlan } from '../linux/report/rule-grades';
import type { Confinement } from '../linux/rules/confinement';
import { deniedEverywhere } from '../linux/rules/reach';
import { type RuleContext, resolveRules } from '../linux/rules/resolve';
import type { Account } from '../linux/state/accounts';
import type { Standing } from '../linux/state/state';
import type { Credential } from '../model/credential/credential';
import { PrivError, printable } from '../model/errors';
import { type Spec, tiedByRules } from '../model/language/spec';
import type { PrivSet } from '../model/sets/priv-set';
import { refuseSkipped } from '../process/apply';
import type { Order } from '../process/options';
import { landlockWarnings } from '../process/warnings';
import { demandHeld } from './held';

/** A request, planned. */
export interface Sandbox {
  readonly request: Request;
  readonly features: Features;
  readonly plan: Plan;
  /** What was asked for, and what was taken away, by its own name. */
  readonly named: PrivSet;
  readonly negated: PrivSet;
}

/** The ids of an account, if the model lets a process with this Permitted set take them. */
export function idsOf(
  account: Account | undefined,
  before: Credential,
): Partial<Pick<Credential, 'uid' | 'gid' | 'groups'>> {
  if (!account) return {};
  const { user, gid } = account;
  const { permitted } = before;
  let next = before.with({ aware: true, E: permitted, P: permitted });
  // Staying who it is, with no group too many, takes no privilege.
  const keepsGroups = permitted.has('proc_setid')
    ? sameIds(before.groups, account.groups)
    : before.groups.every((group) => account.groups.includes(group));
  try {
    if (user) next.setreuid(user.uid, user.uid);
    next = (keepsGroups ? next : next.setgroups(account.groups)).setregid(gid, gid);
    if (user) next = next.setreuid(user.uid, user.uid);
  } catch (cause) {
    const whom = user ? `user ${printable(user.name)}` : `group ${gid}`;
    const mend = before.aware
      ? 'keep it in Permitted, and for confine in Inheritable too'
      : 'start as root, for example with sudo';
    throw new PrivError('EPERM', `cannot become ${whom}: ${(cause as Error).message}; ${mend}`, { cause });
  }
  return { uid: next.uid, gid: next.gid, groups: next.groups };
}

/** `spec.set` is what would be held everywhere if there were no denials. */
export function confinementOf(
  { set, rules }: Pick<Spec, 'set' | 'rules'>,
  before: Standing,
  place: Pick<RuleContext, 'home' | 'descriptorsOf'>,
  features: Features,
): Confinement {
  if (rules.length === 0) return NO_RULES;
  const { system, permitted } = before.credential;
  const granted = tiedByRules(rules, system);
  const confinement = resolveRules(rules, { ...place, plain: set, landlockAbi: features.landlockAbi });
  const grantable = permitted.union(before.ledger.ruled).union(system.basic).difference(before.ledger.sealed);
  demandHeld(granted.intersection(system.setOf(confinement.confined)), grantable, before);
  return confinement;
}

/** All four sets become the specification, as far as the process holds it. */
export function requestFor(
  { spec, account }: Order,
  before: Standing,
  target: 'self' | 'launch',
  features: Features,
): Request {
  const { credential } = before;
  const { limit, system } = credential;
  // By the model an exec can bring back what was sealed.
  const permitted = credential.permitted.difference(before.ledger.sealed);
  const asked = spec.set.difference(system.setOf(deniedEverywhere(spec.rules)));
  demandHeld(spec.named.intersection(asked), permitted, before);
  const ids = idsOf(account, credential);
  const home = account?.user?.home ?? process.env.HOME;
  const descriptorsOf = target === 'self' ? process.pid : undefined;
  const confinement = confinementOf(spec, before, { home, descriptorsOf }, features);
  const set = asked.intersection(permitted);
  const after = credential.with({ ...ids, aware: true, E: set, I: set, P: set, L: set.intersection(limit) });
  const removed = system.all.difference(asked);
  return {
    target,
    before,
    after: target === 'self' ? after : after.afterExec(),
    removed,
    confinement,
    isSandbox: true,
  };
}

/** Refuses what cannot be carried out as it was asked. `bestEffort` names the way to go on regardless. */
export function demandPossible(
  { request, plan, features }: Sandbox,
  isBestEffort: boolean,
  bestEffort: string,
): void {
  const [missing] = request.confinement.missing;
  if (missing !== undefined) throw new PrivError('ENOENT', missing);
  if (isBestEffort) return;
  const mend = `; with ${bestEffort} it is skipped`;
  refuseSkipped(plan.drop, mend);
  if (plan.drop.isPermanent && !features.seccomp)
    throw new PrivError('ENOTSUP', `cannot drop for good: ${NO_SECCOMP}${mend}`);
}

export function warningsOf({ request, plan, features, named, negated }: Sandbox): string[] {
  const { drop, outcome } = plan;
  const unguarded = `skipped the guards on terminals, user namespaces and uid 0: ${NO_SECCOMP}`;
  return [
    ...drop.skipped.map(({ name, reason }) => `${name} is not taken away: ${reason}`),
    ...(drop.isPermanent && !features.seccomp ? [unguarded] : []),
    ...(drop.skipped.length > 0 ? [] : landlockWarnings(drop, features)),
    ...withoutEffect(named, negated, outcome.credential.permitted, outcome.thread.permitted),
    ...request.confinement.warnings,
  ];
}

export function reportOf(sandbox: Sandbox): Report {
  const { request, plan, features } = sandbox;
  const report = reportOn({
    plan,
    features,
    rules: request.confinement.reports,
    warnings: warningsOf(sandbox),
  });
  const planned = { skipped: plan.drop.skipped, privileges: report.privileges, liveRing: features.liveRing };
  return { ...report, rules: rulesUnderPlan(request.confinement, planned) };
}

/** A specification that starts from everything takes away by name whatever it lacks. */
export function namesOf({ set, named }: Pick<Spec, 'set' | 'named'>): Pick<Sandbox, 'named' | 'negated'> {
  const { system } = set;
  return { named, negated: set.cameFromAll ? system.zone.difference(set) : system.none };
}
