// The one place where a privilege gets its grade. Pure.

import type { Plan } from '../enforce/plan';
import type { State } from '../host/state';
import type { BasicName, Supervised } from '../kernel/privileges/basic';
import { ABOUT_FILES, aboutLocalServices, basicRow, NO_NEW_RINGS } from '../kernel/privileges/basic';
import type { Grade, Verdict } from '../kernel/privileges/grade';
import type { GrantedRow } from '../kernel/privileges/granted/row';
import { grantedRow, isBasicName } from '../kernel/privileges/rows';
import type { PrivilegeName } from '../model/sets/illumos-table';
import type { Confinable } from '../policy/policy';
import { whyStillThere, whyUseless } from './effects';
import { openGaps } from './gaps';
import { lossOf } from './missing-basics';
import { supervisedBy } from './supervised';
import type { Unheld } from './unheld';

export interface PrivilegeReport {
  readonly name: PrivilegeName;
  /** Whether the process has it afterwards, for every object. */
  readonly held: boolean;
  readonly grade: Grade;
  /** What the grade rests on, or a caution; empty where there is nothing to say. */
  readonly note: string;
}

function leftOfWriting({ attributes, sockets }: Supervised): string {
  const [queues, connects] = ['made and removed', 'named unix sockets connected to'];
  if (attributes) return `Message queues can still be ${queues}${sockets ? '' : `, and ${connects}`}.`;
  const modes = "Modes, owners, times and attributes of the user's files can still be changed everywhere";
  return sockets
    ? `${modes}, and message queues ${queues}.`
    : `${modes}, message queues ${queues}, and ${connects}.`;
}

const RULED: Readonly<Record<Confinable, (supervised: Supervised) => string>> = {
  file_read: () => `Only as the rules allow. ${ABOUT_FILES} A program must be readable to be started.`,
  file_write: (supervised) =>
    `Only as the rules allow. ${leftOfWriting(supervised)} What can be opened for reading still takes ioctls.`,
  proc_exec: () =>
    'Only as the rules allow. The loader or a memfd can still run any program that can be read.',
  net_access: (supervised) =>
    `Only as the rules allow. ${supervised.hosts ? 'UDP is closed but for looking names up.' : 'listen() on an unbound socket still takes a free port.'} ${aboutLocalServices(supervised)}`,
  net_privaddr: () =>
    'Only the low TCP ports that the rules allow, but every low UDP port where UDP is open.',
};

function verdictOfRuled(name: PrivilegeName, plan: Plan): Verdict {
  return { grade: 'partial', note: RULED[name as Confinable](supervisedBy(plan)) };
}

type Gaps = ReturnType<typeof openGaps>;

const HELD: Verdict = { grade: 'exact', note: '' };
const RING = 'Native code can still do it through an io_uring ring that the process had before the drop.';
const NO_DOMAIN =
  "Without Landlock, the process can get it back by writing to the memory of its user's other processes.";
const IOCTLS =
  'A device that can be neither read nor written still takes ioctls, if openat2 or io_uring opens it.';
const SUBVOLUMES = "A file system's own ioctls can make and remove subvolumes outside the grants.";
const FOLDER_NAMES = 'With cap_sys_admin, it can learn the names of folders on Btrfs.';
const ON_BEHALF =
  "An outer ppriv's supervisor makes this process's connections by its own rules: the sockets that those leave, abstract ones too, stay reachable, and so do their hosts from a socket that the process already has.";
const WATCHES_PROCESSORS =
  'It may be able to profile whole processors, which shows what runs on them (cap_perfmon, kernel.perf_event_paranoid).';
// Linux lets a profiler read these two files before it asks Landlock.
const PROFILER =
  "With cap_sys_admin or cap_perfmon, other processes' environment and memory maps can still be read.";

function loosened({ note }: Verdict, how: string): Verdict {
  return { grade: 'partial', note: `${how} ${note}`.trim() };
}

function verdictOfBasic(name: BasicName, plan: Plan, gaps: Gaps): Verdict {
  const { features } = plan;
  const { credential, ledger } = plan.outcome;
  const row = basicRow(name);
  if (credential.permitted.has(name)) return HELD;
  if (!ledger.sealed.has(name) && !ledger.ruled.has(name)) {
    return {
      grade: 'partial',
      note: 'Something other than ppriv took it away earlier; how far is not known.',
    };
  }
  const isProfiler = credential.permitted.has('cap_sys_admin') || credential.permitted.has('cap_perfmon');
  if (name === 'proc_info' && isProfiler && !features.privateProc)
    return { grade: 'partial', note: `${PROFILER} So can their pids, command lines and status.` };
  const isServed = plan.request.before.ledger.guards.includes('connectsOnBehalf');
  if (name === 'net_access' && isServed && ledger.sealed.has(name))
    return { grade: 'partial', note: ON_BEHALF };
  const usual = ledger.ruled.has(name)
    ? verdictOfRuled(name, plan)
    : row.verdict(features, supervisedBy(plan));
  const openings: [isOpen: boolean, how: string][] = [
    [!ledger.guards.includes('domain'), NO_DOMAIN],
    [features.liveRing && row.calls.includes(NO_NEW_RINGS), RING],
    [(name === 'file_read' || name === 'file_write') && ledger.guards.includes('ioctlOpens'), IOCTLS],
    [name === 'file_write' && !ledger.guards.includes('writingIoctls'), SUBVOLUMES],
    [name === 'file_read' && credential.permitted.has('cap_sys_admin'), FOLDER_NAMES],
    [name === 'proc_info' && (isProfiler || gaps.has('cpc_cpu')), WATCHES_PROCESSORS],
  ];
  return openings.reduce((verdict, [isOpen, how]) => (isOpen ? loosened(verdict, how) : verdict), usual);
}

/** Short of all privileges, nothing may lead back to uid 0. */
function verdictOfSetid(row: Verdict, { credential, ledger }: State): Verdict {
  const { permitted, uid, system } = credential;
  if (system.zone.isSubsetOf(permitted)) return HELD;
  if (uid.includes(0)) {
    const note = 'A uid is still 0, so a later change of user that does not go through ppriv can be undone.';
    return { grade: 'partial', note };
  }
  const mayMapRoot = permitted.has('cap_setfcap') || permitted.has('cap_sys_admin');
  return mayMapRoot && !ledger.guards.includes('namespaces')
    ? loosened(row, 'In a user namespace it can become uid 0 under another number.')
    : row;
}

function verdictOfHeld(name: PrivilegeName, row: GrantedRow, outcome: State): Verdict {
  const { permitted } = outcome.credential;
  const useless = whyUseless(name, permitted, outcome.thread.permitted);
  if (useless) return { grade: 'stricter', note: useless };
  const through = row.through?.filter((other) => permitted.has(other));
  if (through) return { grade: row.grade, note: `On Linux its power comes with ${through.join(' and ')}.` };
  if (name === 'net_icmpaccess' && permitted.has('net_rawaccess')) return HELD;
  return name === 'proc_setid' ? verdictOfSetid(row, outcome) : row;
}

/** A grade that says that Linux is looser stays, since what is left of the privilege may still be so. */
function narrowed(verdict: Verdict, loss: string | undefined): Verdict {
  if (loss === undefined) return verdict;
  return {
    grade: verdict.grade === 'exact' ? 'stricter' : verdict.grade,
    note: `${loss} ${verdict.note}`.trim(),
  };
}

function verdictOfGranted(name: PrivilegeName, plan: Plan, gaps: Gaps): Verdict {
  const { credential, thread, ledger } = plan.outcome;
  const row = grantedRow(name) as GrantedRow;
  if (row.grade === 'inert') return row;
  if (ledger.ruled.has(name)) {
    const verdict = verdictOfRuled(name, plan);
    return plan.features.liveRing ? loosened(verdict, RING) : verdict;
  }
  if (credential.permitted.has(name))
    return narrowed(verdictOfHeld(name, row, plan.outcome), lossOf(name, credential.permitted, ledger.ruled));
  const there = whyStillThere(name, credential.permitted, thread.permitted) ?? gaps.get(name);
  return there ? { grade: 'partial', note: there } : (row.whenAbsent ?? HELD);
}

/** @internal Every privilege, in number order. */
export function reportOnPrivileges(plan: Plan, unheld: readonly Unheld[]): PrivilegeReport[] {
  const { permitted, system } = plan.outcome.credential;
  const gaps = openGaps(plan.outcome, plan.features.settings());
  return system.names.map((name): PrivilegeReport => {
    const skipped = unheld.find((entry) => entry.name === name);
    const { grade, note }: Verdict = skipped
      ? { grade: 'unavailable', note: `Not taken away: ${skipped.reason}.` }
      : isBasicName(name)
        ? verdictOfBasic(name, plan, gaps)
        : verdictOfGranted(name, plan, gaps);
    return { name, held: permitted.has(name), grade, note };
  });
}
