// Which privileges each Linux capability needs, written out apart from the package's own table.
// A row is [number, name, ...alternatives]: every privilege of one alternative must be held.
const { mask } = require('./status.cjs');

const ILLUMOS_ROWS = [
  [0, 'chown', ['file_chown']],
  [1, 'dac_override', ['file_dac_execute', 'file_dac_read', 'file_dac_search', 'file_dac_write']],
  [2, 'dac_read_search', ['file_dac_read', 'file_dac_search']],
  [3, 'fowner', ['file_owner']],
  [4, 'fsetid', ['file_setid']],
  [5, 'kill', ['proc_owner']],
  [6, 'setgid', ['proc_setid']],
  [7, 'setuid', ['proc_setid']],
  [9, 'linux_immutable', ['file_flag_set']],
  [10, 'net_bind_service', ['net_privaddr']],
  [12, 'net_admin', ['sys_net_config'], ['sys_ip_config', 'sys_dl_config']],
  [13, 'net_raw', ['net_rawaccess'], ['net_icmpaccess']],
  [14, 'ipc_lock', ['proc_lock_memory']],
  [15, 'ipc_owner', ['ipc_dac_read', 'ipc_dac_write']],
  [18, 'sys_chroot', ['proc_chroot']],
  [20, 'sys_pacct', ['sys_acct']],
  [23, 'sys_nice', ['proc_priocntl']],
  [24, 'sys_resource', ['sys_resource']],
  [25, 'sys_time', ['sys_time']],
  [27, 'mknod', ['sys_devices']],
  [29, 'audit_write', ['proc_audit']],
  [30, 'audit_control', ['sys_audit']],
];

const OTHERS = {
  setpcap: 8,
  net_broadcast: 11,
  sys_module: 16,
  sys_rawio: 17,
  sys_ptrace: 19,
  sys_admin: 21,
  sys_boot: 22,
  sys_tty_config: 26,
  lease: 28,
  setfcap: 31,
  mac_override: 32,
  mac_admin: 33,
  syslog: 34,
  wake_alarm: 35,
  block_suspend: 36,
  audit_read: 37,
  perfmon: 38,
  bpf: 39,
  checkpoint_restore: 40,
};

const CAPABILITIES = [
  ...ILLUMOS_ROWS,
  ...Object.entries(OTHERS).map(([name, number]) => [number, name, [`cap_${name}`]]),
].map(([number, name, ...alternatives]) => ({ number, name, alternatives }));

/** The capability mask that these privileges stand for. */
function maskOf(privileges) {
  const held = new Set(privileges);
  const granted = CAPABILITIES.filter(({ alternatives }) =>
    alternatives.some((needs) => needs.every((name) => held.has(name))),
  );
  return mask(...granted.map(({ number }) => number));
}

const hasBit = (hex, number) => ((BigInt(`0x${hex}`) >> BigInt(number)) & 1n) === 1n;

module.exports = { CAPABILITIES, hasBit, maskOf };
