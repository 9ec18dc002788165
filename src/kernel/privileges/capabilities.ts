import type { PrivilegeName } from '../../model/sets/illumos';

export interface Capability {
  readonly name: string;
  /** Alternatives: the capability is granted when every privilege of one of them is held. */
  readonly needs: readonly (readonly PrivilegeName[])[];
}

/** Linux's capabilities, by number. One that illumos has no word for needs a privilege of its own name. */
export const CAPABILITIES: readonly Capability[] = [
  { name: 'CAP_CHOWN', needs: [['file_chown']] },
  {
    name: 'CAP_DAC_OVERRIDE',
    needs: [['file_dac_execute', 'file_dac_read', 'file_dac_search', 'file_dac_write']],
  },
  { name: 'CAP_DAC_READ_SEARCH', needs: [['file_dac_read', 'file_dac_search']] },
  { name: 'CAP_FOWNER', needs: [['file_owner']] },
  { name: 'CAP_FSETID', needs: [['file_setid']] },
  { name: 'CAP_KILL', needs: [['proc_owner']] },
  { name: 'CAP_SETGID', needs: [['proc_setid']] },
  { name: 'CAP_SETUID', needs: [['proc_setid']] },
  { name: 'CAP_SETPCAP', needs: [['cap_setpcap']] },
  { name: 'CAP_LINUX_IMMUTABLE', needs: [['file_flag_set']] },
  { name: 'CAP_NET_BIND_SERVICE', needs: [['net_privaddr']] },
  { name: 'CAP_NET_BROADCAST', needs: [['cap_net_broadcast']] },
  { name: 'CAP_NET_ADMIN', needs: [['sys_net_config'], ['sys_ip_config', 'sys_dl_config']] },
  { name: 'CAP_NET_RAW', needs: [['net_rawaccess'], ['net_icmpaccess']] },
  { name: 'CAP_IPC_LOCK', needs: [['proc_lock_memory']] },
  { name: 'CAP_IPC_OWNER', needs: [['ipc_dac_read', 'ipc_dac_write']] },
  { name: 'CAP_SYS_MODULE', needs: [['cap_sys_module']] },
  { name: 'CAP_SYS_RAWIO', needs: [['cap_sys_rawio']] },
  { name: 'CAP_SYS_CHROOT', needs: [['proc_chroot']] },
  { name: 'CAP_SYS_PTRACE', needs: [['cap_sys_ptrace']] },
  { name: 'CAP_SYS_PACCT', needs: [['sys_acct']] },
  { name: 'CAP_SYS_ADMIN', needs: [['cap_sys_admin']] },
  { name: 'CAP_SYS_BOOT', needs: [['cap_sys_boot']] },
  { name: 'CAP_SYS_NICE', needs: [['proc_priocntl']] },
  { name: 'CAP_SYS_RESOURCE', needs: [['sys_resource']] },
  { name: 'CAP_SYS_TIME', needs: [['sys_time']] },
  { name: 'CAP_SYS_TTY_CONFIG', needs: [['cap_sys_tty_config']] },
  { name: 'CAP_MKNOD', needs: [['sys_devices']] },
  { name: 'CAP_LEASE', needs: [['cap_lease']] },
  { name: 'CAP_AUDIT_WRITE', needs: [['proc_audit']] },
  { name: 'CAP_AUDIT_CONTROL', needs: [['sys_audit']] },
  { name: 'CAP_SETFCAP', needs: [['cap_setfcap']] },
  { name: 'CAP_MAC_OVERRIDE', needs: [['cap_mac_override']] },
  { name: 'CAP_MAC_ADMIN', needs: [['cap_mac_admin']] },
  { name: 'CAP_SYSLOG', needs: [['cap_syslog']] },
  { name: 'CAP_WAKE_ALARM', needs: [['cap_wake_alarm']] },
  { name: 'CAP_BLOCK_SUSPEND', needs: [['cap_block_suspend']] },
  { name: 'CAP_AUDIT_READ', needs: [['cap_audit_read']] },
  { name: 'CAP_PERFMON', needs: [['cap_perfmon']] },
  { name: 'CAP_BPF', needs: [['cap_bpf']] },
  { name: 'CAP_CHECKPOINT_RESTORE', needs: [['cap_checkpoint_restore']] },
];
