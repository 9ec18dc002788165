// The tables and calls of native/supervisor/dns.c.

import { ERRNO, FAMILY, SOCKET } from '../kernel/constants';
import { argument, denyCall } from '../kernel/seccomp';
import type { HostGrants } from '../rules/supervision';
import type { SupervisorPart } from './supervisor-part';

export function namesPart(_hosts: HostGrants): SupervisorPart {
  const isUdp = [argument(0).is(FAMILY.INET, FAMILY.INET6), argument(1, SOCKET.TYPE_MASK).is(SOCKET.DGRAM)];
  return { tables: [], calls: [denyCall('socket', ERRNO.EACCES, ...isUdp)] };
}
