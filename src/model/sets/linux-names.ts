// What a Linux host adds to illumos's table, so that its stored credentials open anywhere.

/** The capabilities that illumos has no word for, in the kernel's order. A newer kernel may have more. */
export const LINUX_NAMES: readonly string[] = [
  'cap_setpcap',
  'cap_net_broadcast',
  'cap_sys_module',
  'cap_sys_rawio',
  'cap_sys_ptrace',
  'cap_sys_admin',
  'cap_sys_boot',
  'cap_sys_tty_config',
  'cap_lease',
  'cap_setfcap',
  'cap_mac_override',
  'cap_mac_admin',
  'cap_syslog',
  'cap_wake_alarm',
  'cap_block_suspend',
  'cap_audit_read',
  'cap_perfmon',
  'cap_bpf',
  'cap_checkpoint_restore',
];

export const LINUX_LIMITS = { maxId: 4294967294, maxGroups: 65536 };

export function isCapabilityName(name: unknown): name is `cap_${string}` {
  return typeof name === 'string' && /^cap_[a-z0-9_]{1,28}$/.test(name);
}
