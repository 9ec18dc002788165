// The table of native/supervisor/net/tcp-rules.c, and the calls that would get around the supervisor's say on sockets.

import { ERRNO, FAMILY, PROTOCOL, SOCKET } from '../../kernel/constants';
import { ADDRESS_RANGE, RANGE, TABLE } from '../../kernel/layouts/tables';
import { NO_UNIX_DATAGRAMS, ONLY_DIRECT_ROUTES } from '../../kernel/privileges/guards';
import { argument, type CallRule, denyCall, trapCall } from '../../kernel/seccomp';
import { encodeRows } from '../../kernel/struct';
import type { PortRange } from '../../policy/port-ranges';
import { without } from '../../policy/port-ranges';
import type { Assignment } from '../assignment';
import { NO_PART, type SupervisorPart } from './part';
import type { AddressRange, Supervision } from './supervision';

const [TCP_REPAIR, TCP_FASTOPEN_CONNECT] = [19, 30];
const IPSEC_POLICIES = { v4: [16, 17], v6: [34, 35] };
const IPTABLES_REPLACE = 64;
/** From IP_VS_SO_SET_NONE to IP_VS_SO_SET_ZERO. */
const VIRTUAL_SERVERS = Array.from({ length: 16 }, (_, index) => 1152 + index);

const denyOptions = (errno: number, level: number, ...options: number[]): CallRule =>
  denyCall('setsockopt', errno, argument(1).is(level), argument(2).is(...options));

/** A connection is made when it is judged, and with the address that was judged. */
const NO_LATE_OR_REWRITTEN_CONNECTS: readonly CallRule[] = [
  // It leaves the connection to the first write. Programs know this error from machines that have Fast Open off.
  denyOptions(ERRNO.EOPNOTSUPP, PROTOCOL.TCP, TCP_FASTOPEN_CONNECT),
  // The others take CAP_NET_ADMIN. They connect with no handshake, tunnel packets, or translate addresses.
  denyOptions(ERRNO.EPERM, PROTOCOL.TCP, TCP_REPAIR),
  denyOptions(ERRNO.EPERM, PROTOCOL.DEFAULT, ...IPSEC_POLICIES.v4, IPTABLES_REPLACE, ...VIRTUAL_SERVERS),
  denyOptions(ERRNO.EPERM, PROTOCOL.IPV6, ...IPSEC_POLICIES.v6, IPTABLES_REPLACE),
];

/** See native/supervisor/unix/datagram-pairs.c. */
const DATAGRAM_PAIRS = trapCall(
  'socketpair',
  argument(0).is(FAMILY.UNIX),
  argument(1, SOCKET.TYPE_MASK).is(SOCKET.DGRAM),
);

const everywhere = (ports: PortRange): AddressRange => ({ bytes: [], prefix: 0, ports });

/** Each list has the meaning that is its index. */
function encodeRanges(lists: readonly (readonly AddressRange[])[]): Uint8Array {
  const rows = lists.flatMap((ranges, meaning) =>
    ranges.map(({ bytes, prefix, ports: [first, last] }) => ({
      address: bytes,
      prefix,
      meaning,
      first,
      last,
    })),
  );
  return encodeRows(ADDRESS_RANGE, rows);
}

export function tcpPart(
  { hosts, sockets, makesSockets }: Supervision,
  { confined, bind }: Assignment,
): SupervisorPart {
  if (!hosts && !sockets) return NO_PART;
  const calls = [
    DATAGRAM_PAIRS,
    ...NO_UNIX_DATAGRAMS,
    trapCall('connect'),
    trapCall('bind'),
    trapCall('listen'),
    ...(makesSockets ? [trapCall('socket')] : []),
  ];
  const tables = makesSockets ? [{ id: TABLE.MAKES_SOCKETS, bytes: Uint8Array.of(1) }] : [];
  if (!hosts) return { tables, calls };
  const lists: (readonly AddressRange[])[] = [];
  lists[RANGE.GRANTED] = hosts.granted;
  lists[RANGE.DENIED] = hosts.denied;
  lists[RANGE.NOT_BOUND] =
    confined.includes('net_privaddr') && bind ? without([[1, 1023]], bind).map(everywhere) : [];
  lists[RANGE.OWN_SERVERS] = hosts.loopback ? [everywhere([0, 65535])] : [];
  return {
    tables: [...tables, { id: TABLE.TCP, bytes: encodeRanges(lists) }],
    calls: [...ONLY_DIRECT_ROUTES, ...NO_LATE_OR_REWRITTEN_CONNECTS, ...calls],
  };
}
