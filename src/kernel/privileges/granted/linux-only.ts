import type { GrantedRows } from './row';

export const linuxOnlyRows = (): GrantedRows => ({
  cap_setpcap: {
    description:
      'Shrink the bounding set, change the securebits, and make any capability of the bounding set inheritable.',
    grade: 'exact',
    note: 'Its holder can pass on capabilities that it does not hold, and can undo privilege awareness.',
  },
  cap_net_broadcast: {
    description:
      'Listen to netlink messages from other network namespaces. Ordinary broadcasts need no privilege.',
    grade: 'exact',
    note: '',
  },
  cap_sys_module: {
    description: 'Load and unload kernel modules.',
    grade: 'exact',
    note: 'Its holder can run code in the kernel, and so undo every restriction.',
  },
  cap_sys_rawio: {
    description: 'Reach hardware directly: I/O ports, physical memory and raw disk commands.',
    grade: 'exact',
    note: "Its holder can change memory and disks behind the kernel's back, and so undo every restriction.",
  },
  cap_sys_ptrace: {
    description: "Trace other users' processes, and read and write their memory.",
    grade: 'exact',
    note: 'Its holder can take over any process that it can reach; after a permanent drop Landlock keeps it to its own descendants.',
  },
  cap_sys_admin: {
    description:
      "Mount file systems, make and enter namespaces, set the host's name, and do most other administration.",
    grade: 'exact',
    note: 'It is nearly all of root: its holder can undo most restrictions. But Landlock lets nobody mount after a permanent drop.',
  },
  cap_sys_boot: {
    description: 'Restart or halt the machine, and load a new kernel.',
    grade: 'exact',
    note: "A kernel of its holder's choosing is bound by no restriction.",
  },
  cap_sys_tty_config: {
    description: 'Hang up terminals and configure virtual consoles.',
    grade: 'exact',
    note: "Its holder can remap the console's keys.",
  },
  cap_lease: { description: 'Take a lease on a file that it does not own.', grade: 'exact', note: '' },
  cap_setfcap: {
    description: 'Attach capabilities to programs, and map uid 0 into a new user namespace.',
    grade: 'exact',
    note: 'Its holder can leave a program behind that gives any capability to whoever runs it.',
  },
  cap_mac_override: {
    description: 'Ignore mandatory access control, where the security module (Smack) allows that.',
    grade: 'exact',
    note: '',
  },
  cap_mac_admin: {
    description: 'Change the policy of mandatory access control (AppArmor, Smack, SELinux).',
    grade: 'exact',
    note: "Its holder can lift those modules' restrictions, but not Landlock's.",
  },
  cap_syslog: {
    description: "Read and clear the kernel's log, and see kernel addresses.",
    grade: 'exact',
    note: '',
  },
  cap_wake_alarm: { description: 'Set timers that wake the machine from sleep.', grade: 'exact', note: '' },
  cap_block_suspend: { description: 'Keep the machine from going to sleep.', grade: 'exact', note: '' },
  cap_audit_read: { description: 'Read the audit log as it is written.', grade: 'exact', note: '' },
  cap_perfmon: {
    description: 'Measure and profile the whole system, the kernel included.',
    grade: 'exact',
    note: 'Its holder can watch other processes; with cap_bpf it can read all memory.',
  },
  cap_bpf: {
    description: 'Load BPF programs and create BPF maps.',
    grade: 'exact',
    note: 'With cap_perfmon its holder can read all memory, and with sys_net_config rewrite traffic.',
  },
  cap_checkpoint_restore: {
    description:
      "Save and restore processes: choose a new process's id, and open other processes' mapped files.",
    grade: 'exact',
    note: '',
  },
});
