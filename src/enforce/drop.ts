// Decides what a change of credential takes away for good, and whether this kernel can do that.

import type { Ledger } from '../host/ledger';
import type { Features } from '../kernel/features';
import { FIRST_ABI } from '../kernel/landlock';
import { BASIC_NAMES, type BasicName, basicRow } from '../kernel/privileges/basic';
import type { Guard } from '../kernel/privileges/guards';
import { sameIds } from '../kernel/thread-state';
import type { Credential } from '../model/credential/credential';
import type { PrivilegeName } from '../model/sets/illumos';
import type { PrivSet } from '../model/sets/priv-set';
import type { Confinable } from '../policy/policy';
import { hidesVariables } from './environment';
import type { KernelLack } from './lacks';
import { lackOfLandlock } from './lacks';
import { endsEverything, type Request } from './request';
import { canGovernIoctls, guardsFor } from './seccomp/needed-guards';

export interface Skipped {
  readonly name: PrivilegeName;
  readonly lack: KernelLack;
}

/** The part of a plan that cannot be undone. */
export interface Drop {
  /** The credential that was asked for, less what rules confine, and with what had to be skipped. */
  readonly credential: Credential;
  readonly sealed: readonly BasicName[];
  readonly confined: readonly Confinable[];
  /** What this kernel cannot take away or confine. */
  readonly skipped: readonly Skipped[];
  readonly isPermanent: boolean;
  /** The guards to add. */
  readonly guards: readonly Guard[];
  readonly entersDomain: boolean;
  /** The layer refuses ioctls on the devices that it lets nobody read or write. */
  readonly governsIoctls: boolean;
  /** The layer keeps signals from the supervisor, and so from all outside. */
  readonly shieldsSupervisor: boolean;
  /** As it stands afterwards. */
  readonly ledger: Ledger;
}

function whyNotSealed(name: BasicName, { target }: Request, features: Features): KernelLack | undefined {
  const { needs, calls, callsNeedPrivateProc } = basicRow(name);
  if (calls.length > 0 && !callsNeedPrivateProc && !features.seccomp) return { code: 'no-seccomp' };
  const lack = needs && lackOfLandlock(needs.abi, needs.linux, features);
  if (lack || name !== 'proc_session' || target !== 'self' || !features.scopeSplitsThreads) return lack;
  return { code: 'split-threads' };
}

function whyNotConfined(
  name: Confinable,
  { before, assignment }: Request,
  features: Features,
): KernelLack | undefined {
  if (!features.seccomp) return { code: 'no-seccomp' };
  const isOfPorts = name.startsWith('net_') && !assignment.supervision?.hosts;
  if (isOfPorts && before.ledger.guards.includes('connectsOnBehalf')) return { code: 'outer-connects' };
  return isOfPorts
    ? lackOfLandlock(FIRST_ABI.TCP, '6.7', features)
    : lackOfLandlock(FIRST_ABI.FILES, '5.13', features);
}

function mapSets(credential: Credential, change: (set: PrivSet) => PrivSet): Credential {
  const { E, I, P, L } = credential.stored;
  return credential.with({ E: change(E), I: change(I), P: change(P), L: change(L) });
}

function takesAnything({ target, before: { credential: before }, after, isSandbox }: Request): boolean {
  if (target === 'fork') return isSandbox;
  const holdsLess = !before.permitted.isSubsetOf(after.permitted);
  const isSameUser = sameIds(before.uid, after.uid);
  if (!isSandbox) return holdsLess && isSameUser;
  return holdsLess || !isSameUser || !before.limit.isSubsetOf(after.limit);
}

export function assessDrop(request: Request, features: Features): Drop {
  const { target, before, removed, assignment } = request;
  const { system } = request.after;
  const byRules = system.setOf(assignment.confined);
  const lost = before.credential.permitted
    .difference(request.after.permitted)
    .union(removed)
    .difference(byRules);
  // A command gets a layer of its own even for what its parent lacks, or it could signal or trace that parent.
  const wanted = BASIC_NAMES.filter(
    (name) => lost.has(name) && (target === 'launch' || !before.ledger.sealed.has(name)),
  );
  const skipped = [
    ...wanted.map((name) => ({ name, lack: whyNotSealed(name, request, features) })),
    ...assignment.confined.map((name) => ({ name, lack: whyNotConfined(name, request, features) })),
  ].flatMap(({ name, lack }) => (lack ? [{ name, lack }] : []));
  const isApplied = (name: PrivilegeName): boolean => !skipped.some((entry) => entry.name === name);
  const sealed = wanted.filter(isApplied);
  const confined = assignment.confined.filter(isApplied);

  const stays = system.setOf(skipped.map(({ name }) => name)).intersection(before.credential.permitted);
  const credential =
    byRules.isEmpty && stays.isEmpty
      ? request.after
      : mapSets(request.after, (set) => set.difference(byRules).union(stays));
  const takesBasics = sealed.length + confined.length > 0;
  // Without a domain, a hidden variable could be read in the environment of a parent.
  const isPermanent =
    takesBasics ||
    assignment.supervision !== null ||
    endsEverything(request) ||
    hidesVariables(request) ||
    takesAnything(request);
  // A new layer also keeps the process out of the memory of earlier children, which hold more.
  const entersDomain =
    features.landlockAbi > 0 &&
    isPermanent &&
    (takesBasics || target === 'launch' || !before.ledger.guards.includes('domain'));

  const allSealed = before.ledger.sealed.union(system.setOf(sealed));
  const ruled = before.ledger.ruled.difference(removed).union(system.setOf(confined)).difference(allSealed);
  const taken = [...sealed, ...confined];
  const governsIoctls = canGovernIoctls(taken, allSealed, features);
  const unguarded = { credential, isPermanent, entersDomain, governsIoctls, taken, sealed: allSealed, ruled };
  const guards = guardsFor(request, unguarded, features);
  const ledger: Ledger = {
    guards: [...before.ledger.guards, ...guards],
    sealed: allSealed,
    ruled,
    passed: { limit: credential.limit, inheritable: credential.inheritable.intersection(credential.limit) },
  };
  const shieldsSupervisor =
    (assignment.broker?.isShielded === true || endsEverything(request)) &&
    features.landlockAbi >= FIRST_ABI.SCOPES;
  return {
    credential,
    sealed,
    confined,
    skipped,
    isPermanent,
    guards,
    entersDomain,
    governsIoctls,
    shieldsSupervisor,
    ledger,
  };
}
