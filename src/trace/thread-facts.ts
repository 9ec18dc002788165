// What /proc shows of a traced thread.

import { statusField } from '../host/proc-files';
import { readProcFile } from '../host/this-process';

export type FourIds = readonly [real: number, effective: number, saved: number, files: number];

export interface ThreadFacts {
  readonly process: number;
  readonly parent: number;
  readonly tracer: number;
  readonly isZombie: boolean;
  readonly uid: FourIds;
  readonly gid: FourIds;
  readonly groups: readonly number[];
  /** The effective ones. */
  readonly capabilities: bigint;
}

/** Nothing if the thread has gone. */
export function readThreadFacts(thread: number): ThreadFacts | undefined {
  const status = readProcFile(`${thread}/status`);
  if (!status) return undefined;
  const numbers = (name: string): number[] => (statusField(status, name)?.match(/\d+/g) ?? []).map(Number);
  const ids = (name: string): FourIds => numbers(name) as unknown as FourIds;
  return {
    process: numbers('Tgid')[0] ?? thread,
    parent: numbers('PPid')[0] ?? 0,
    tracer: numbers('TracerPid')[0] ?? 0,
    isZombie: statusField(status, 'State')?.startsWith('Z') === true,
    uid: ids('Uid'),
    gid: ids('Gid'),
    groups: numbers('Groups'),
    capabilities: BigInt(`0x${statusField(status, 'CapEff') ?? 0}`),
  };
}

/** Whether a process is there, and is not one of the command's own, of which `thread` is one. */
export function isOutsider(pid: number, thread: number): boolean {
  const other = pid === thread ? undefined : readThreadFacts(pid);
  // The tracer has let go of a zombie, which its parent has yet to collect.
  const judged = other?.isZombie ? readThreadFacts(other.parent) : other;
  if (!judged) return false;
  const own = readThreadFacts(thread);
  return judged.tracer === 0 || (own !== undefined && judged.tracer !== own.tracer);
}

/** The soft and the hard limit of a resource, by its number. */
export function readLimit(thread: number, resource: number): readonly [soft: number, hard: number] {
  const line = readProcFile(`${thread}/limits`)?.split('\n')[resource + 1] ?? '';
  const [soft, hard] = (line.match(/\d+|unlimited/g) ?? []).map((word) =>
    Number(word.replace('unlimited', 'Infinity')),
  );
  return [soft ?? Number.POSITIVE_INFINITY, hard ?? Number.POSITIVE_INFINITY];
}

/** By its place after the name. */
function statField(thread: number, index: number): number {
  const stat = readProcFile(`${thread}/stat`) ?? '';
  return Number(stat.slice(stat.lastIndexOf(')') + 2).split(' ')[index] ?? 0);
}

export const readNiceness = (thread: number): number => statField(thread, 16);
export const hasTerminal = (thread: number): boolean => statField(thread, 4) !== 0;
