import { LiveHost } from '../host/live';
import { statusField } from '../host/proc-files';
import { zoneCapabilities } from '../host/system';
import { hostSystem, readProcFile } from '../host/this-process';
import { addon } from '../kernel/addon';
import { privilegesOf } from '../kernel/privileges/capability-map';
import type { Ids } from '../model/credential/ids';
import { invalidArgument, PrivError } from '../model/errors';
import type { PrivSet } from '../model/sets/priv-set';
import { current } from './current';

/** Another process, as far as the kernel shows it. */
export interface Inspection {
  readonly pid: number;
  /** As the process itself has set them; its name in brackets if it has none. */
  readonly args: readonly string[];
  readonly uid: Ids;
  readonly gid: Ids;
  readonly groups: readonly number[];
  readonly aware: boolean | 'unknown';
  readonly effective: PrivSet;
  readonly inheritable: PrivSet;
  readonly permitted: PrivSet;
  readonly limit: PrivSet;
  /** `unknown` under a seccomp filter or no_new_privs: the process may hold fewer basic privileges than shown. */
  readonly basic: 'shown' | 'unknown';
}

function countOf(mask: bigint): number {
  return mask.toString(2).replaceAll('0', '').length;
}

/** What a process's `status` file shows of it. */
export function readStatus(status: string): Omit<Inspection, 'pid' | 'args'> {
  const numbers = (field: string): number[] => statusField(status, field)?.match(/\d+/g)?.map(Number) ?? [];
  const mask = (field: string): bigint => BigInt(`0x${statusField(status, field) ?? 0}`);
  const { zone, basic } = hostSystem();
  const [uid, gid] = [numbers('Uid'), numbers('Gid')].map((ids) => ids.slice(0, 3) as unknown as Ids) as [
    Ids,
    Ids,
  ];
  const isSandboxed = numbers('Seccomp')[0] !== 0 || numbers('NoNewPrivs')[0] !== 0;
  const bounding = mask('CapBnd');
  // No mask shows privileges without a capability. A set that kept most capabilities is taken to have kept those too.
  const keptMost = (own: bigint): boolean => 2 * countOf(own) > countOf(zoneCapabilities(new LiveHost()));
  const limit = privilegesOf(bounding, keptMost(bounding) || !isSandboxed ? zone : basic, false);
  const setOf = (own: bigint, isRoot: boolean): PrivSet =>
    isRoot && own === bounding ? limit : privilegesOf(own, keptMost(own) ? zone : basic, false);
  const effective = setOf(mask('CapEff'), uid[1] === 0);
  const permitted = setOf(mask('CapPrm'), uid.includes(0));
  const mustBeAware =
    (uid[1] === 0 && mask('CapEff') !== bounding) || (uid.includes(0) && mask('CapPrm') !== bounding);
  return {
    uid,
    gid,
    groups: numbers('Groups'),
    aware: mustBeAware || 'unknown',
    effective,
    inheritable: setOf(mask('CapAmb'), false),
    permitted,
    limit,
    basic: isSandboxed ? 'unknown' : 'shown',
  };
}

/**
 * The ids and sets of a process.
 *
 * @example
 * inspect(child.pid).effective.has('net_privaddr');
 */
export function inspect(pid: number): Inspection {
  if (!Number.isSafeInteger(pid) || pid < 1) throw invalidArgument('a pid', 'a whole number from 1 up', pid);
  addon();
  const commandLine = readProcFile(`${pid}/cmdline`)?.replace(/\0+$/, '');
  const given = commandLine ? commandLine.split('\0') : undefined;
  if (pid === process.pid) {
    const { uid, gid, groups, aware, effective, inheritable, permitted, limit } = current();
    const args = given ?? [...process.argv];
    return { pid, args, uid, gid, groups, aware, effective, inheritable, permitted, limit, basic: 'shown' };
  }
  const status = readProcFile(`${pid}/status`);
  if (!status)
    throw new PrivError(
      'ESRCH',
      `cannot examine ${pid}: there is no such process, or it is hidden from this one`,
    );
  const args = given ?? [`[${/^Name:\t(.*)/.exec(status)?.[1]}]`];
  return { pid, args, ...readStatus(status) };
}
