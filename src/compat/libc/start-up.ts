// The functions with which illumos's own daemons and set-uid tools give up what they do not need.
import type { SetOperation } from '../../model/credential/set-changes';
import { invalidArgument } from '../../model/errors';
import {
  bracketTool,
  relinquishTool,
  type StartOptions,
  settleDaemon,
  startDaemon,
  startSetUidTool,
} from '../../process/c-only/start-up';
import { statusOf } from '../status';
import { PU_CLEARLIMITSET, PU_INHERITPRIVS, PU_LIMITPRIVS, PU_RESETGROUPS } from './constants';
import { setOfList } from './name-list';

const EVERY_FLAG = PU_RESETGROUPS | PU_LIMITPRIVS | PU_INHERITPRIVS | PU_CLEARLIMITSET;

function optionsOf(flags: number): StartOptions {
  if (typeof flags !== 'number' || (flags & EVERY_FLAG) !== flags)
    throw invalidArgument('the flags', 'made of the PU_ flags', flags);
  return {
    resetsGroups: (flags & PU_RESETGROUPS) !== 0,
    cutsLimit: (flags & PU_LIMITPRIVS) !== 0,
    passesOn: (flags & PU_INHERITPRIVS) !== 0,
    clearsLimit: (flags & PU_CLEARLIMITSET) !== 0,
  };
}

/**
 * Changes user and group (-1 keeps one), and keeps only the basic and the named privileges. It stops at the first
 * step that is refused, and undoes nothing.
 *
 * @example
 * __init_daemon_priv(PU_RESETGROUPS | PU_LIMITPRIVS, 65534, 65534, PRIV_NET_PRIVADDR, null);
 */
export function __init_daemon_priv(
  flags: number,
  uid: number,
  gid: number,
  ...privs: (string | null)[]
): 0 | -1 {
  return statusOf(() => startDaemon(optionsOf(flags), uid, gid, setOfList(privs)));
}

/** Takes the names out of Permitted, and turns `__PROC_PROTECT` off. A failure shows in errno alone. */
export function __fini_daemon_priv(...privs: (string | null)[]): void {
  statusOf(() => settleDaemon(setOfList(privs)));
}

/** Returns to the real uid, and keeps the named privileges for `__priv_bracket`. For root it does nothing. */
export function __init_suid_priv(flags: number, ...privs: (string | null)[]): 0 | -1 {
  return statusOf(() => startSetUidTool(optionsOf(flags), setOfList(privs)));
}

/** Turns the privileges of `__init_suid_priv` on or off in Effective. */
export function __priv_bracket(op: SetOperation): 0 | -1 {
  return statusOf(() => bracketTool(op));
}

/** Takes the privileges of `__init_suid_priv` out of Permitted. A failure shows in errno alone. */
export function __priv_relinquish(): void {
  statusOf(relinquishTool);
}
