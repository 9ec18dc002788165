// The shared part of `restrict`, `confine`, `explain` and the command: from what they want to a plan.

import { assign } from '../enforce/assign';
import type { Assignment } from '../enforce/assignment';
import { NO_RULES } from '../enforce/assignment';
import { wantedBroker } from '../enforce/broker/scope';
import type { Offer } from '../enforce/context';
import { layerDigest } from '../enforce/landlock/layer-digest';
import { probeMasks, probePrivateProc } from '../enforce/mounts/probe';
import { WantedMasks } from '../enforce/mounts/wanted-masks';
import type { Plan } from '../enforce/plan';
import { planChange } from '../enforce/plan';
import type { Request } from '../enforce/request';
import { probeSupervisor } from '../enforce/supervisor/probe';
import { hasStrictWrite, needsSupervisor } from '../enforce/supervisor/supervise';
import type { Account } from '../host/accounts';
import type { Environment, Host } from '../host/host';
import { isLayerInForce } from '../host/layer-marks';
import { hasLiveRing, probeFeatures } from '../host/probe';
import type { State } from '../host/state';
import type { Step } from '../kernel/encode';
import type { Features } from '../kernel/features';
import { PrivError } from '../model/errors';
import type { Spec } from '../model/language/spec';
import { tiedByRules } from '../model/language/spec';
import type { PrivilegeName } from '../model/sets/illumos';
import type { PrivSet, System } from '../model/sets/priv-set';
import type { Policy } from '../policy/policy';
import { resolvePolicy } from '../policy/resolve';
import { ProfileFiles } from '../profiles/files';
import type { Identity } from '../profiles/homes';
import { NO_SECCOMP } from '../report/lacks';
import { REFUSAL_NOTICES } from '../report/refusal-notices';
import { demandValid, missingPaths, obstaclesOf } from '../report/rule-notes';
import { skippedBy } from '../report/unheld';
import { variableWarning } from '../report/variables';
import { demandHeld } from './held';

/** Who asks, and from where. */
export interface Caller {
  /** The process that the plan starts from. */
  readonly before: State;
  /** Whom it becomes. */
  readonly account: Account | undefined;
  readonly host: Host;
  /** The process whose descriptors the restricted one will have. None for a plan that is kept, and started later. */
  readonly descriptorsOf: number | undefined;
  /** What `$NAME` stands for in policies, if that is more than the host's variables. */
  readonly policyVariables?: Environment | undefined;
  /** The plan will only be explained. */
  readonly isDryRun?: boolean;
  /** The words of the command that will be started. */
  readonly command?: readonly string[];
  /** A second trial, for steps that have failed in a copy of this process. */
  readonly launcherRuns?: (steps: readonly Step[]) => boolean;
}

/** A request whose rules have not met the files yet. `set` is what would be held everywhere without denials. */
export type UnresolvedRequest = Omit<Request, 'before' | 'assignment' | 'isSandbox' | 'notices'> &
  Pick<Spec, 'set' | 'rules' | 'items'> & {
    /** Refused changes to guarded files are not printed, for a caller that tells of refusals itself. */
    readonly omitsNotices?: boolean;
  };

export function variablesOf(account: Account | undefined): Record<string, string> {
  const user = account?.user;
  return user ? { HOME: user.home, USER: user.name, LOGNAME: user.name } : {};
}

/** The machine as policies see it: `$NAME` and `~` are those of the user whom the command becomes. */
export function filesFor({ host, account, policyVariables = host.environment }: Caller): ProfileFiles {
  // No copy, so that only the variables that a policy names are read: a compiled plan depends on those.
  return new ProfileFiles(host, Object.setPrototypeOf(variablesOf(account), policyVariables));
}

export const identityOf = ({ before, account, isDryRun = false, command }: Caller): Identity => ({
  uid: before.credential.uid[0],
  owner: account?.user && { uid: account.user.uid, gid: account.gid },
  isDryRun,
  command,
});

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

function policyOf(
  { set, rules, items }: UnresolvedRequest,
  { host, account, descriptorsOf }: Caller,
): Policy {
  const home = account?.user?.home ?? host.environment.HOME;
  const policy = resolvePolicy(rules, { host, home, plain: set, items, descriptorsOf });
  demandValid(policy);
  return policy;
}

/** Only what the policy needs is probed, since some probes cost a fork. */
function offerFor(policy: Policy, wanted: UnresolvedRequest, caller: Caller): Offer {
  const { host, before, descriptorsOf, launcherRuns } = caller;
  const launch = { ...wanted, before };
  const { wish, trees, onlyHides } = wantedBroker(policy);
  const isSupervised = needsSupervisor(policy) || wish === 'always';
  const lack = isSupervised ? probeSupervisor(host, launch) : undefined;
  // Without @strict-write, only a read-only mount keeps a denied file's mode from being changed.
  const masks = new WantedMasks(policy, host, !lack && hasStrictWrite(policy) ? trees : []);
  const noMounts = probeMasks(host, masks.list, launch, launcherRuns);
  const replacesMounts = !isSupervised && wish === 'without mounts' && noMounts !== undefined;
  const wantsBroker = wish !== 'never' && (isSupervised || replacesMounts) && !(onlyHides && !noMounts);
  const noSupervisor = replacesMounts ? probeSupervisor(host, launch) : lack;
  return {
    isLaunch: wanted.target === 'launch',
    noSupervisor,
    brokeredTrees: wantsBroker && !noSupervisor ? trees : [],
    noBroker: wantsBroker ? noSupervisor : undefined,
    masks,
    noMounts,
    descriptorsOf,
  };
}

function assignmentOf(wanted: UnresolvedRequest, caller: Caller): Assignment {
  const { rules, items } = wanted;
  if (rules.length + items.length === 0) return NO_RULES;
  const { before, host } = caller;
  const { system, permitted } = before.credential;
  const policy = policyOf(wanted, caller);
  const grantable = permitted.union(before.ledger.ruled).union(system.basic).difference(before.ledger.sealed);
  demandHeld(
    tiedByRules(rules, system, items).intersection(system.setOf(policy.confined)),
    grantable,
    before,
    originsOfGrants(rules, system),
  );
  return assign(policy, offerFor(policy, wanted, caller), host);
}

/** A process can have only 16 layers, so rules that are in force already stay as they are. */
function withoutRepeats(request: Request, host: Host): Request {
  const { before, removed, assignment } = request;
  const digest = layerDigest(assignment, host);
  const confined = removed.system.setOf(assignment.confined);
  if (!digest || !confined.isSubsetOf(before.ledger.ruled) || !isLayerInForce(host, digest))
    return { ...request, layerDigest: digest };
  const { policy, switches, notes } = assignment;
  return {
    ...request,
    removed: removed.difference(confined),
    assignment: { ...NO_RULES, policy, switches, notes },
  };
}

function featuresFor(request: Request, host: Host): Features {
  const features = probeFeatures(host);
  if (request.target === 'launch') return { ...features, privateProc: probePrivateProc(host, request) };
  const { permitted, system } = request.after;
  const lacksBasic = !system.basic.isSubsetOf(permitted) || request.assignment.policy.rules.length > 0;
  return { ...features, liveRing: lacksBasic && hasLiveRing(host) };
}

/** Reads the files and probes the kernel. It changes nothing. */
export function planSandbox(wanted: UnresolvedRequest, caller: Caller): Plan {
  const { before, host, descriptorsOf } = caller;
  const notices = wanted.omitsNotices ? undefined : REFUSAL_NOTICES;
  const resolved = { ...wanted, before, notices, assignment: assignmentOf(wanted, caller), isSandbox: true };
  const request = wanted.target === 'self' ? withoutRepeats(resolved, host) : resolved;
  return planChange(request, featuresFor(request, host), { mayStartAsAnother: descriptorsOf === undefined });
}

/** `mend` ends the message. */
export function refuseSkipped({ drop }: Plan, mend: string): void {
  const skipped = skippedBy(drop);
  if (skipped.length === 0) return;
  const reasons = skipped.map(({ name, reason }) => `cannot take away ${name}: ${reason}`);
  throw new PrivError('ENOTSUP', `${reasons.join('; ')}${mend}`);
}

/** Refuses what cannot be carried out as it was asked. `bestEffort` names the way to go on regardless. */
export function demandPossible(plan: Plan, isBestEffort: boolean, bestEffort: string): void {
  const { assignment } = plan.request;
  const [missing] = missingPaths(assignment.policy);
  if (missing !== undefined) throw new PrivError('ENOENT', missing);
  if (isBestEffort) return;
  const mend = `; with ${bestEffort} it is skipped`;
  const [obstacle] = [
    ...obstaclesOf(assignment).map(({ obstacle }) => obstacle),
    ...variableWarning(plan, 'unavailable'),
  ];
  if (obstacle !== undefined) throw new PrivError('ENOTSUP', obstacle + mend);
  refuseSkipped(plan, mend);
  if (plan.drop.isPermanent && !plan.features.seccomp)
    throw new PrivError('ENOTSUP', `cannot drop for good: ${NO_SECCOMP}${mend}`);
}
