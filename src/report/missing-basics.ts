// Granted privileges that stop working, wholly or in part, once a basic privilege is gone. Pure.

import type { BasicName } from '../kernel/privileges/basic';
import type { PrivilegeName } from '../model/sets/illumos';
import type { PrivSet } from '../model/sets/priv-set';

interface Dependency {
  readonly of: readonly PrivilegeName[];
  readonly on: BasicName;
  /** Rules that grant the basic privilege for some objects do not help. */
  readonly needsAllOfIt?: boolean;
  /** Some use of the privilege remains. */
  readonly isPartial?: boolean;
  /** What happens without the basic privilege. */
  readonly loss: string;
}

const DEPENDENCIES: readonly Dependency[] = [
  {
    of: ['net_icmpaccess', 'net_observability', 'net_rawaccess'],
    on: 'net_access',
    needsAllOfIt: true,
    loss: 'no raw or packet socket opens: open it first, or keep net_access',
  },
  { of: ['net_privaddr', 'sys_smb'], on: 'net_access', loss: 'no TCP or UDP socket opens: listen first' },
  {
    of: ['sys_dl_config', 'sys_ip_config', 'sys_iptun_config', 'sys_net_config', 'sys_ppp_config'],
    on: 'net_access',
    needsAllOfIt: true,
    isPartial: true,
    loss: 'tools that use netlink work, as ip does, but ifconfig and iptables-legacy may get no socket',
  },
  { of: ['file_chown', 'file_chown_self'], on: 'file_write', loss: "no file's owner can be changed" },
  { of: ['file_flag_set'], on: 'file_write', loss: "no file's flags can be changed" },
  { of: ['cap_setfcap'], on: 'file_write', loss: "no file's capabilities can be changed" },
  { of: ['sys_devices'], on: 'file_write', loss: 'no device file can be made' },
  {
    of: ['file_owner', 'file_setid'],
    on: 'file_write',
    isPartial: true,
    loss: "no file's mode, ACL or times can be changed",
  },
  {
    of: ['file_dac_write'],
    on: 'file_write',
    isPartial: true,
    loss: 'no file opens for writing, whatever its mode',
  },
  { of: ['sys_acct'], on: 'file_write', isPartial: true, loss: 'accounting cannot be turned on' },
  {
    of: ['file_dac_read'],
    on: 'file_read',
    isPartial: true,
    loss: 'no file opens for reading, whatever its mode',
  },
  {
    of: ['file_dac_execute'],
    on: 'proc_exec',
    isPartial: true,
    loss: 'no program starts, whatever its mode',
  },
  {
    of: ['proc_owner', 'proc_zone'],
    on: 'proc_session',
    isPartial: true,
    loss: "signals reach only the process's own descendants",
  },
];

/** The basic privileges that a process has everywhere, and those that rules grant it. */
type Basics = readonly [held: PrivSet, ruled: PrivSet];

function isUnmet({ on, needsAllOfIt }: Dependency, [held, ruled]: Basics): boolean {
  return !held.has(on) && (needsAllOfIt || !ruled.has(on));
}

function sentenceOf({ on, loss }: Dependency, [, ruled]: Basics): string {
  return `${ruled.has(on) ? 'Under rules on' : 'Without'} ${on}, ${loss}.`;
}

/** What a missing basic privilege takes from `name`, if anything. */
export function lossOf(name: PrivilegeName, ...basics: Basics): string | undefined {
  const found = DEPENDENCIES.find((each) => each.of.includes(name) && isUnmet(each, basics));
  return found && sentenceOf(found, basics);
}

/** One line for each held privilege of `names` that a missing basic privilege leaves without any effect. */
export function voidedByBasics(names: PrivSet, ...basics: Basics): string[] {
  if (names.isEmpty) return [];
  return DEPENDENCIES.filter((each) => !each.isPartial && isUnmet(each, basics)).flatMap((dependency) =>
    dependency.of
      .filter((name) => names.has(name) && basics[0].has(name))
      .map((name) => `${name} has no effect. ${sentenceOf(dependency, basics)}`),
  );
}
