// Reads the running process: the kernel first, and then the little that only memory holds.

import { cString } from '../kernel/addon';
import { stateFromWords, stateToWords } from '../kernel/thread-state';
import { Credential } from '../model/credential/credential';
import type { System } from '../model/sets/priv-set';
import { PrivSet } from '../model/sets/priv-set';
import { call } from './calls';
import type { Host } from './host';
import { emptyLedger, LEDGER_PRCTL, readLedger } from './ledger';
import { findForeignDenials, hasFilter, readGroups, readThread } from './probe';
import { credentialOf, type Evidence, type State } from './state';
import { systemOf, zoneCapabilities } from './system';

/** What the kernel cannot tell. The addon keeps it as text, for all threads and all copies of the package. */
export interface Memory {
  /** For each slot with open brackets, what is in Effective because of them alone. */
  readonly holds: ReadonlyMap<number, PrivSet>;
  /** The program has shrunk its Limit. */
  readonly isLimitCut: boolean;
  /** Basic privileges that rules grant to the process, and that its Inheritable or Limit keeps from children. */
  readonly withheld: PrivSet;
}

export interface OwnState extends State, Memory {
  readonly gateIsOpen: boolean;
}

/** Numbers are decimal texts. `sets` are E, I, P and L as stored, E without the holds. */
interface Memo extends Omit<Memory, 'holds' | 'withheld'> {
  readonly zone: string;
  /** An older copy of the package in the same process expects this list. */
  readonly layers: readonly [];
  readonly withheld: string;
  readonly aware: boolean;
  readonly sets: readonly string[];
  readonly thread: readonly string[];
  readonly holds: readonly (readonly [number, string])[];
}

export function heldByBrackets(holds: Memory['holds'], system: System): PrivSet {
  return [...holds.values()].reduce((all, set) => all.union(set), system.none);
}

export function writeMemo(
  { credential, thread }: State,
  { holds, isLimitCut, withheld }: Memory,
  host: Host,
): Uint8Array {
  const { E, I, P, L } = credential.stored;
  const memo: Memo = {
    zone: `${zoneCapabilities(host)}`,
    aware: credential.aware,
    sets: [E.difference(heldByBrackets(holds, credential.system)), I, P, L].map(({ bits }) => `${bits}`),
    thread: stateToWords(thread).map(String),
    holds: [...holds].map(([owner, { bits }]) => [owner, `${bits}`]),
    isLimitCut,
    withheld: `${withheld.bits}`,
    layers: [],
  };
  return cString(JSON.stringify(memo));
}

function readMemo(
  text: string,
  liveOwners: readonly number[],
  system: System,
): Memory & Pick<Evidence, 'last'> {
  if (!text) return { holds: new Map(), isLimitCut: false, withheld: system.none };
  const memo = JSON.parse(text) as Memo;
  const setOf = (bits: string): PrivSet => PrivSet.fromBits(system, BigInt(bits));
  const holds = new Map(
    memo.holds.filter(([owner]) => liveOwners.includes(owner)).map(([owner, bits]) => [owner, setOf(bits)]),
  );
  const [E, I, P, L] = memo.sets.map(setOf) as [PrivSet, PrivSet, PrivSet, PrivSet];
  const thread = stateFromWords(BigUint64Array.from(memo.thread, (word) => BigInt(word)));
  const data = {
    uid: thread.uid,
    gid: thread.gid,
    aware: memo.aware,
    E: E.union(heldByBrackets(holds, system)),
    I,
    P,
    L,
  };
  return {
    holds,
    isLimitCut: memo.isLimitCut,
    withheld: setOf(memo.withheld),
    last: { credential: Credential.from(data, { system }), thread },
  };
}

/** Only within `exclusively`. */
export function readProcess(host: Host): OwnState {
  const system = systemOf(host);
  const [text, gateIsOpen, ...liveOwners] = host.kernel.memory();
  const { last, ...memory } = readMemo(text, liveOwners, system);
  const thread = readThread(host);
  const ledger = hasFilter(host)
    ? readLedger(system, (index) => call(host, 'prctl', LEDGER_PRCTL, index))
    : emptyLedger(system);
  const known = ledger.sealed.union(ledger.ruled);
  const foreign = system.setOf(findForeignDenials(host, (name) => known.has(name)));
  const credential = credentialOf({ thread, groups: readGroups(host), ledger, foreign, last });
  return { ...memory, credential, thread, ledger, gateIsOpen: gateIsOpen !== 0 };
}
