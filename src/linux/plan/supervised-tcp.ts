// The table of native/supervisor/tcp.c, and the calls that would get around the supervisor's say on sockets.

import { trapCall } from '../kernel/seccomp';
import type { Confinement } from '../rules/confinement';
import { without } from '../rules/port-rules';
import type { AddressRange, PortRange, Supervision } from '../rules/supervision';
import { NO_UNIX_DATAGRAMS, ONLY_DIRECT_ROUTES } from '../table/guards';
import { NO_PART, type SupervisorPart, TABLE } from './supervisor-part';

const MEANING = { GRANTED: 0, DENIED: 1, NOT_BOUND: 2, OWN_SERVERS: 3 } as const;
const ROW_SIZE = 24;

const everywhere = (ports: PortRange): AddressRange => ({ bytes: [], prefix: 0, ports });

/** Each list has the meaning that is its index. */
function encodeRanges(lists: readonly (readonly AddressRange[])[]): Uint8Array {
  const rows = lists.flatMap((ranges, meaning) => ranges.map((range) => ({ ...range, meaning })));
  const table = Buffer.alloc(ROW_SIZE * rows.length);
  rows.forEach(({ bytes, prefix, meaning, ports: [first, last] }, index) => {
    table.set(bytes, ROW_SIZE * index);
    table.set([prefix, meaning, first & 0xff, first >> 8, last & 0xff, last >> 8], ROW_SIZE * index + 16);
  });
  return table;
}

export function tcpPart({ hosts, sockets }: Supervision, { confined, bind }: Confinement): SupervisorPart {
  if (!hosts && !sockets) return NO_PART;
  const calls = [...NO_UNIX_DATAGRAMS, trapCall('connect'), trapCall('bind'), trapCall('listen')];
  if (!hosts) return { tables: [], calls };
  const lists: (readonly AddressRange[])[] = [];
  lists[MEANING.GRANTED] = hosts.granted;
  lists[MEANING.DENIED] = hosts.denied;
  lists[MEANING.NOT_BOUND] =
    confined.includes('net_privaddr') && bind ? without([[1, 1023]], bind).map(everywhere) : [];
  lists[MEANING.OWN_SERVERS] = hosts.loopback ? [everywhere([0, 65535])] : [];
  return {
    tables: [{ id: TABLE.TCP, bytes: encodeRanges(lists) }],
    calls: [...ONLY_DIRECT_ROUTES, ...calls],
  };
}
