// The front half of `restrict`, `confine`, `explain` and the command: from what they want to a plan.

import { resolveRules } from '../enforce/assign';
import type { Confinement } from '../enforce/assignment';
import { NO_RULES } from '../enforce/assignment';
import { NO_SECCOMP } from '../enforce/drop';
import { layerKey } from '../enforce/landlock/layer-key';
import type { Plan } from '../enforce/plan';
import { planChange } from '../enforce/plan';
import type { Request } from '../enforce/request';
import { whyNoSupervisor } from '../enforce/supervisor/probe';
import type { Account } from '../host/accounts';
import type { Memory } from '../host/own-state';
import { hasLiveRing, probeFeatures } from '../host/probe';
import type { State } from '../host/state';
import type { Step } from '../kernel/encode';
import type { Features } from '../kernel/features';
import { PrivError } from '../model/errors';
import type { Spec } from '../model/language/spec';
import { tiedByRules } from '../model/language/spec';
import type { PrivilegeName } from '../model/sets/illumos';
import type { PrivSet, System } from '../model/sets/priv-set';
import { fitProfilePaths, otherHomeOf } from '../profiles/profile-paths';
import { demandProjectFolder } from '../profiles/working-folder';
import { variableWarning } from '../report/variables';
import { demandHeld } from './held';
import { canHideProcesses, whyNoMounts } from './launcher';

/** Who asks, and from where. */
export interface Caller {
  /** The process that the plan starts from. For a running one, with the keys of the rules that are in force. */
  readonly before: State & Partial<Pick<Memory, 'layers'>>;
  /** Whom it becomes. */
  readonly account: Account | undefined;
  readonly environment: Readonly<Record<string, string | undefined>>;
  /** The process whose descriptors the restricted one will have. None for a plan that is kept, and started later. */
  readonly descriptorsOf: number | undefined;
  /** A second trial, for steps that have failed in a copy of this process. */
  readonly launcherRuns?: (steps: readonly Step[]) => boolean;
}

/** A request whose rules have not met the files yet. `set` is what would be held everywhere without denials. */
export type UnresolvedRequest = Omit<Request, 'before' | 'confinement' | 'isSandbox'> &
  Pick<Spec, 'set' | 'rules' | 'items'>;

export function variablesOf(account: Account | undefined): Record<string, string> {
  const user = account?.user;
  return user ? { HOME: user.home, USER: user.name, LOGNAME: user.name } : {};
}

/** What `$NAME` and `~` stand for in a policy. */
export const policyVariables = ({ environment, account }: Caller): NodeJS.ProcessEnv =>
  // No copy, so that only the variables that a policy names are read: a compiled plan rests on those.
  Object.setPrototypeOf(variablesOf(account), environment);

/** A set that starts from everything takes away by name whatever it lacks. */
export function negatedBy(set: PrivSet): PrivSet {
  return set.cameFromAll ? set.system.zone.difference(set) : set.system.none;
}

/** Where a policy first grants each privilege, by its bit. */
function originsOfGrants(rules: Spec['rules'], system: System): Spec['origins'] {
  const origins = new Map<PrivilegeName, string>();
  for (const { deny, privileges, origin } of rules) {
    if (deny || privileges === 'all' || origin === undefined) continue;
    for (const name of privileges) if (!origins.has(name)) origins.set(name, origin);
  }
  return new Map(Array.from(origins, ([name, origin]) => [system.setOf([name]).bits, origin]));
}

function confinementOf(wanted: UnresolvedRequest, caller: Caller): Confinement {
  const { set, rules, items, target } = wanted;
  if (rules.length + items.length === 0) return NO_RULES;
  const { before, account, environment, descriptorsOf } = caller;
  const { system, permitted } = before.credential;
  const home = account?.user?.home ?? environment.HOME;
  const hasProfile = rules.some(({ profile }) => profile !== undefined);
  const otherHome = hasProfile ? otherHomeOf(caller) : undefined;
  demandProjectFolder(rules, [home, environment.HOME, otherHome]);
  const confinement = resolveRules(hasProfile ? fitProfilePaths(rules, home, otherHome) : rules, {
    home,
    descriptorsOf,
    plain: set,
    items,
    launch: target === 'launch' ? environment : undefined,
    whyNoSupervisor: () => whyNoSupervisor(wanted, before),
    whyNoMounts: (covers) => whyNoMounts(covers, target, before, caller.launcherRuns),
  });
  const grantable = permitted.union(before.ledger.ruled).union(system.basic).difference(before.ledger.sealed);
  demandHeld(
    tiedByRules(rules, system, items).intersection(system.setOf(confinement.confined)),
    grantable,
    before,
    originsOfGrants(rules, system),
  );
  return confinement;
}

/** A process can have only 16 layers, so rules that are in force already stay as they are. */
function withoutRepeats(request: Request, layers: readonly string[]): Request {
  const { before, removed, confinement } = request;
  const key = layers.length > 0 ? layerKey(confinement) : undefined;
  const confined = removed.system.setOf(confinement.confined);
  if (key === undefined || !layers.includes(key) || !confined.isSubsetOf(before.ledger.ruled)) return request;
  const { findings, switches, warnings, missing, obstacles } = confinement;
  return {
    ...request,
    removed: removed.difference(confined),
    confinement: { ...NO_RULES, findings, switches, warnings, missing, obstacles },
  };
}

function featuresFor(request: Request): Features {
  const features = probeFeatures();
  if (request.target === 'launch') return { ...features, privateProc: canHideProcesses(request) };
  const { permitted, system } = request.after;
  const lacksBasic = !system.basic.isSubsetOf(permitted) || request.confinement.findings.length > 0;
  return { ...features, liveRing: lacksBasic && hasLiveRing() };
}

/** Reads the files and probes the kernel. It changes nothing. */
export function planSandbox(wanted: UnresolvedRequest, caller: Caller): Plan {
  const { before, descriptorsOf } = caller;
  const resolved = { ...wanted, before, confinement: confinementOf(wanted, caller), isSandbox: true };
  const request = withoutRepeats(resolved, wanted.target === 'self' ? (before.layers ?? []) : []);
  return planChange(request, featuresFor(request), { mayStartAsAnother: descriptorsOf === undefined });
}

/** `mend` ends the message. */
export function refuseSkipped({ drop: { skipped } }: Plan, mend: string): void {
  if (skipped.length === 0) return;
  const reasons = skipped.map(({ name, reason }) => `cannot take away ${name}: ${reason}`);
  throw new PrivError('ENOTSUP', `${reasons.join('; ')}${mend}`);
}

/** Refuses what cannot be carried out as it was asked. `bestEffort` names the way to go on regardless. */
export function demandPossible(plan: Plan, isBestEffort: boolean, bestEffort: string): void {
  const [missing] = plan.request.confinement.missing;
  if (missing !== undefined) throw new PrivError('ENOENT', missing);
  if (isBestEffort) return;
  const mend = `; with ${bestEffort} it is skipped`;
  const [obstacle] = [...plan.request.confinement.obstacles, ...variableWarning(plan, 'unavailable')];
  if (obstacle !== undefined) throw new PrivError('ENOTSUP', obstacle + mend);
  refuseSkipped(plan, mend);
  if (plan.drop.isPermanent && !plan.features.seccomp)
    throw new PrivError('ENOTSUP', `cannot drop for good: ${NO_SECCOMP}${mend}`);
}
