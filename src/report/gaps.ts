// Where Linux gives some of a privilege's power to a process that lacks it. Each makes its grade `partial`.

import type { State } from '../host/state';
import { CAP } from '../kernel/constants';
import type { Settings } from '../kernel/features';
import { MARKS_PACKETS } from '../kernel/privileges/granted/network';
import type { PrivilegeName } from '../model/sets/illumos';

interface Gap {
  readonly of: readonly PrivilegeName[];
  /** The note, if the gap is open to this process. */
  readonly note: (process: State, settings: Settings) => string | false;
}

/** A setting that cannot be read counts as the most permissive. */
function bySetting<Value>(
  name: string,
  value: Value | undefined,
  opens: (value: Value) => string | false,
): string | false {
  if (value === undefined) return `It may need no privilege here: ${name} cannot be read.`;
  const what = opens(value);
  return what && `${what} (${name}).`;
}

const lowPorts =
  (highest: number): Gap['note'] =>
  (_, { firstFreePort }) =>
    bySetting(
      'net.ipv4.ip_unprivileged_port_start',
      firstFreePort,
      (first) => first <= highest && `Ports from ${first} up need no privilege here`,
    );

const profiling =
  (most: number, what: string): Gap['note'] =>
  (_, { perfParanoia }) =>
    bySetting(
      'kernel.perf_event_paranoid',
      perfParanoia,
      (level) => level <= most && `${what} needs no privilege here`,
    );

function pingSockets({ credential, ledger }: State, { pingGroups }: Settings): string | false {
  if (ledger.sealed.has('net_access') || ledger.ruled.has('net_access')) return false;
  return bySetting('net.ipv4.ping_group_range', pingGroups, ([first = 0, last = first]) => {
    const gids = credential.permitted.has('proc_setid') ? [first] : [...credential.gid, ...credential.groups];
    return gids.some((gid) => first <= gid && gid <= last) && 'Its group may open ping sockets here';
  });
}

const NETWORK_SETTINGS = [
  'sys_dl_config',
  'sys_ip_config',
  'sys_iptun_config',
  'sys_net_config',
  'sys_ppp_config',
] as const;
const PACKETS = ['net_icmpaccess', 'net_observability', 'net_privaddr', 'net_rawaccess', 'sys_smb'] as const;
const FILES = ['file_dac_execute', 'file_dac_read', 'file_dac_search', 'file_dac_write'] as const;
const OWNERS = ['file_chown', 'file_chown_self', 'file_owner', 'file_setid', 'cap_setfcap'] as const;
const IPC = ['ipc_dac_read', 'ipc_dac_write', 'ipc_owner', 'sys_ipc_config'] as const;

/** Many files in /proc and /sys ask only for their owner, and no capability. */
const byKernelFiles =
  (how: string): Gap['note'] =>
  ({ credential, ledger }) =>
    credential.uid.includes(0) && !ledger.sealed.has('file_write') && `uid 0 can ${how}.`;

const inUserNamespace =
  (what: string): Gap['note'] =>
  ({ ledger }) =>
    !ledger.guards.includes('namespaces') && `It comes back in a new user namespace, ${what}.`;

const GAPS: readonly Gap[] = [
  { of: ['net_privaddr'], note: lowPorts(1023) },
  { of: ['sys_smb'], note: lowPorts(445) },
  { of: ['net_icmpaccess'], note: pingSockets },
  { of: ['cpc_cpu'], note: profiling(0, 'Measuring whole processors') },
  { of: ['cap_perfmon', 'dtrace_kernel'], note: profiling(1, 'Profiling the kernel') },
  {
    of: ['cap_bpf'],
    note: (_, { bpfDisabled }) =>
      bySetting(
        'kernel.unprivileged_bpf_disabled',
        bpfDisabled,
        (level) => level === 0 && 'Maps and socket filters need no privilege here',
      ),
  },
  {
    of: ['cap_syslog'],
    note: (_, { logRestricted }) =>
      bySetting(
        'kernel.dmesg_restrict',
        logRestricted,
        (level) => level === 0 && "Reading the kernel's log needs no privilege here",
      ),
  },
  {
    of: ['proc_priocntl', 'proc_prioup'],
    note: (_, { priorityLimit }) =>
      bySetting(
        'RLIMIT_NICE or RLIMIT_RTPRIO',
        priorityLimit,
        (limit) => limit > 0 && 'Its limits let it raise its priority',
      ),
  },
  {
    of: ['net_rawaccess'],
    note: ({ thread }) =>
      (thread.permitted & CAP.NET_RAW) !== 0n && `net_icmpaccess is held. ${MARKS_PACKETS}`,
  },
  {
    of: PACKETS,
    note: ({ thread }) =>
      (thread.permitted & CAP.NET_ADMIN) !== 0n &&
      'With sys_net_config it can still capture, redirect and inject packets.',
  },
  {
    of: [
      'cap_bpf',
      'cap_checkpoint_restore',
      'cap_perfmon',
      'cap_syslog',
      'cpc_cpu',
      'dtrace_kernel',
      'sys_resource',
    ],
    note: ({ thread }) =>
      (thread.permitted & CAP.SYS_ADMIN) !== 0n &&
      'Linux accepts cap_sys_admin, which is held, for some or all of it.',
  },
  {
    of: [
      'cap_sys_admin',
      'cap_sys_boot',
      'cap_sys_module',
      'cap_sys_rawio',
      'cap_wake_alarm',
      'proc_owner',
      'sys_admin',
      'sys_config',
      'sys_ip_config',
      'sys_ipc_config',
      'sys_net_config',
      'sys_res_config',
    ],
    note: byKernelFiles('do some of it by writing to /proc or /sys'),
  },
  {
    of: ['cap_perfmon', 'cpc_cpu', 'dtrace_kernel', 'net_icmpaccess', 'net_privaddr', 'sys_smb'],
    note: byKernelFiles('change the setting in /proc/sys that makes it needless'),
  },
  {
    of: ['sys_resource'],
    note: ({ credential }) =>
      credential.uid.includes(0) && 'uid 0 is not held to RLIMIT_NPROC, and may use reserved disk space.',
  },
  {
    of: [...FILES, ...OWNERS, ...IPC, 'cap_sys_ptrace', 'proc_owner'],
    note: inUserNamespace("over what its user owns, or with proc_setid anyone's"),
  },
  {
    of: [...NETWORK_SETTINGS, ...PACKETS, 'cap_net_broadcast'],
    note: inUserNamespace('for a network of its own'),
  },
  {
    of: ['cap_checkpoint_restore', 'cap_setpcap', 'cap_sys_admin', 'proc_chroot', 'sys_admin'],
    note: inUserNamespace('for the processes in there'),
  },
  {
    of: ['sys_mount'],
    note: ({ ledger: { guards } }) =>
      !guards.includes('namespaces') && !guards.includes('mounts') && 'It can mount in a new user namespace.',
  },
];

/** The notes of the open gaps, by privilege. */
export function openGaps(process: State, settings: Settings): ReadonlyMap<string, string> {
  const notes = new Map<string, string>();
  for (const gap of GAPS) {
    const note = gap.note(process, settings);
    if (note) for (const name of gap.of) notes.set(name, `${notes.get(name) ?? ''} ${note}`.trim());
  }
  return notes;
}
