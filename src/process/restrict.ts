import { lstatSync } from 'node:fs';
import { NO_RULES, type Request } from '../linux/plan/drop';
import type { Report } from '../linux/report/report';
import type { Confinement } from '../linux/rules/confinement';
import { exclusively, type Reading, readProcess } from '../linux/state/own-state';
import { hasLiveRing, probeFeatures } from '../linux/state/probe';
import type { PrivSet } from '../model/sets/priv-set';
import { demandPossible, namesOf, reportOf, requestFor, type Sandbox } from '../sandbox/sandbox';
import { type Change, commitChange, prepareChange } from './apply';
import { type Options, type Order, readOrder } from './options';

const MOST_COMPARED_PATHS = 100;

/** Equal keys mean the same rules on the same files. Long lists get none: they are not repeated by accident. */
function layerKey({ confined, paths, connect, bind, udp }: Confinement): string | undefined {
  if (confined.length === 0 || paths.length > MOST_COMPARED_PATHS || paths.some(({ late }) => late))
    return undefined;
  try {
    const files = paths.map(({ path, folder, file }) => {
      const { dev, ino } = lstatSync(Buffer.from(path, 'latin1'), { bigint: true });
      return `${dev}:${ino}:${folder}:${file}`;
    });
    return JSON.stringify([confined, files, connect, bind, udp]);
  } catch {
    return undefined;
  }
}

/** A process can have only 16 layers, so rules that are in force already stay as they are. */
function withoutRules(request: Request): Request {
  const confined = request.removed.system.setOf(request.confinement.confined);
  return { ...request, removed: request.removed.difference(confined), confinement: NO_RULES };
}

function prepare(order: Order, before: Reading): [Sandbox, Change] {
  const { permitted, system } = before.credential;
  const lacksBasic =
    !system.basic.isSubsetOf(order.spec.set.intersection(permitted)) || order.spec.rules.length > 0;
  const features = { ...probeFeatures(), liveRing: lacksBasic && hasLiveRing() };
  const request = requestFor(order, before, 'self', features);
  const key = layerKey(request.confinement);
  const { ruled } = before.ledger;
  const isRepeat =
    key !== undefined &&
    before.layers.includes(key) &&
    request.confinement.confined.every((name) => ruled.has(name));
  const layers = key === undefined || isRepeat ? before.layers : [...before.layers, key];
  const change = prepareChange(before, isRepeat ? withoutRules(request) : request, features, {
    layers,
    holds: new Map(),
  });
  return [{ request, features, plan: change.plan, ...namesOf(order.spec) }, change];
}

/**
 * Makes all four sets `spec`, for good, on every thread and for all that the process starts.
 * If it throws, nothing has changed.
 *
 * @example
 * restrict('basic,!proc_exec', { user: 'nobody', allow: { file_write: ['./uploads'] } });
 */
export function restrict(spec: string | PrivSet<string>, options: Options = {}): Report {
  const order = readOrder(spec, options);
  return exclusively(() => {
    const [sandbox, change] = prepare(order, readProcess());
    demandPossible(sandbox, order.bestEffort, 'bestEffort');
    // The report reads files that the drop may close.
    const report = reportOf(sandbox);
    commitChange(change.commit);
    return report;
  });
}

/**
 * What `restrict` would do; it changes nothing. What this kernel cannot enforce, and paths that are
 * missing, are marked in the report and do not throw.
 */
export function explain(spec: string | PrivSet<string>, options: Options = {}): Report {
  const order = readOrder(spec, options);
  return exclusively(() => reportOf(prepare(order, readProcess())[0]));
}
