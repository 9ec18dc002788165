import type { GrantedRows } from './row';

export const processRows = (): GrantedRows => ({
  cpc_cpu: {
    description: 'Read the performance counters of whole processors, not only its own.',
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add cap_perfmon.',
    through: ['cap_perfmon'],
  },
  dtrace_kernel: {
    description: 'Trace the kernel.',
    grade: 'stricter',
    note: 'Linux traces with BPF and perf: add cap_bpf and cap_perfmon.',
    through: ['cap_bpf', 'cap_perfmon'],
  },
  dtrace_proc: {
    description: 'Place trace probes in processes of the same user.',
    grade: 'stricter',
    note: 'Linux traces with BPF and perf: add cap_bpf and cap_perfmon.',
    through: ['cap_bpf', 'cap_perfmon'],
    whenAbsent: { grade: 'partial', note: 'Any process may set breakpoints in its own children.' },
  },
  dtrace_user: {
    description: 'Trace the system calls of, and profile, processes of the same user.',
    grade: 'stricter',
    note: 'Linux traces with BPF and perf: add cap_bpf and cap_perfmon.',
    through: ['cap_bpf', 'cap_perfmon'],
    whenAbsent: { grade: 'partial', note: 'Any process may trace its own children.' },
  },
  proc_audit: { description: 'Write records to the audit log.', grade: 'exact', note: '' },
  proc_chroot: {
    description: 'Change its root folder.',
    grade: 'exact',
    note: 'Its holder can leave a chroot, and can mislead a set-uid program into making it root.',
  },
  proc_lock_memory: {
    description: 'Lock any amount of memory, so that it is never paged out.',
    grade: 'exact',
    note: '',
    whenAbsent: { grade: 'partial', note: 'Linux lets any process lock memory up to RLIMIT_MEMLOCK.' },
  },
  proc_meminfo: {
    description: 'Learn which physical memory backs its pages.',
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add cap_sys_admin.',
    through: ['cap_sys_admin'],
  },
  proc_owner: {
    description: 'Send signals to any process, whoever owns it.',
    grade: 'stricter',
    note: "On Linux it gives signals only: to inspect or change other users' processes, add cap_sys_ptrace.",
  },
  proc_priocntl: {
    description: 'Raise priorities and choose any scheduling class, real-time included.',
    grade: 'partial',
    note: "On Linux it reaches other users' processes without proc_owner; RLIMIT_NICE and RLIMIT_RTPRIO can allow some of it without the privilege.",
  },
  proc_prioup: {
    description: 'Raise its priority within its scheduling class.',
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add proc_priocntl.',
    through: ['proc_priocntl'],
  },
  proc_setid: {
    description: 'Take any user id, group id and list of groups. Becoming uid 0 takes all privileges.',
    grade: 'partial',
    note: 'Its holder can claim uid 0 in a message on a unix socket. It can act as any other user or group, and some of those (disk, docker) are as good as root.',
  },
  proc_zone: {
    description: 'Signal and trace processes in other zones.',
    grade: 'stricter',
    note: 'Linux treats processes in containers like any others: add proc_owner or cap_sys_ptrace.',
    through: ['proc_owner', 'cap_sys_ptrace'],
    throughAny: true,
    whenAbsent: { grade: 'partial', note: "Its own user's processes in containers need no privilege." },
  },
});
