// Made-up processes and kernels, for the planner's pure functions.
import model from '../../dist/model-layer.cjs';
import layer from '../../dist/process-layer.cjs';

export const ABIS = [0, 1, 2, 3, 4, 5, 6, 7, 8];
export const ALL_CAPABILITIES = (1n << 41n) - 1n;
export const system = layer.linuxSystem(ALL_CAPABILITIES);
export const set = (text) => model.PrivSet.parse(text, { system });

export const STRICT_SETTINGS = {
  firstFreePort: 1024,
  pingGroups: [1, 0],
  perfParanoia: 2,
  bpfDisabled: 2,
  logRestricted: 1,
  priorityLimit: 0,
};

export function features(landlockAbi) {
  const flags = { landlockBlocked: false, scopeSplitsThreads: false, liveRing: false, privateProc: false };
  return { arch: 'x64', landlockAbi, seccomp: true, ...flags, settings: () => STRICT_SETTINGS };
}

/** A process as a login gives it. */
export function fresh(uid, changes = {}) {
  const held = uid === 0 ? ALL_CAPABILITIES : 0n;
  const ids = [uid, uid, uid];
  const masks = {
    effective: held,
    permitted: held,
    inheritable: 0n,
    bounding: ALL_CAPABILITIES,
    ambient: 0n,
  };
  const thread = { uid: ids, gid: ids, ...masks, securebits: 0, noNewPrivs: false, ...changes };
  const ledger = layer.emptyLedger(system);
  return {
    thread,
    ledger,
    credential: layer.credentialOf({ thread, groups: [], ledger, foreign: system.none }),
  };
}

export function rulesOn(confined, grants) {
  return { ...layer.NO_RULES, confined, ...grants };
}

/** All four sets become `spec`. */
export function request(before, spec, { target = 'self', ids = {}, assignment = layer.NO_RULES } = {}) {
  const kept = set(spec).intersection(before.credential.permitted);
  const after = before.credential.with({ ...ids, aware: true, E: kept, I: kept, P: kept, L: kept });
  const removed = system.all.difference(set(spec));
  return {
    target,
    before,
    after: target === 'self' ? after : after.afterExec(),
    removed,
    assignment,
    isSandbox: true,
  };
}

/** The rules of `text` resolved against the real files, and their report on a made-up kernel. */
export function resolveAndGrade(text, { landlockAbi = 7, descriptorsOf, ...context } = {}) {
  const { rules, set: plain } = model.readSpec(text, { system });
  const host = new layer.LiveHost();
  const policy = layer.resolvePolicy(rules, { host, plain, home: undefined, descriptorsOf, ...context });
  layer.demandValid(policy);
  const assignment = layer.assign(
    policy,
    { masks: new layer.WantedMasks(policy, host), brokeredTrees: [], descriptorsOf },
    host,
  );
  const kept = plain.difference(system.setOf(layer.deniedEverywhere(rules)));
  const plan = layer.planChange(request(fresh(0), `${kept}`, { assignment }), features(landlockAbi));
  const told = { warnings: layer.warningsOnRules(assignment), missing: layer.missingPaths(policy) };
  return { ...assignment, ...told, plan, reports: layer.reportOn(plan).rules };
}
