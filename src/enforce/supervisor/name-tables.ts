// The tables and calls of native/supervisor/dns.

import type { NameServer } from '../../host/resolver-files';
import { FAMILY, PROTOCOL, SOCKET } from '../../kernel/constants';
import { HAND_OVER } from '../../kernel/layouts/hand-over';
import { HOSTS_ENTRY, NAME, NAME_RULE, NETWORK, TABLE } from '../../kernel/layouts/tables';
import { argument, type CallRule, trapCall, WORD, wordAt } from '../../kernel/seccomp';
import { encodeRows, type Row } from '../../kernel/struct';
import type { Syscall } from '../../kernel/syscalls';
import { ALL_IPV4, networkHolds, piecesOfAddress } from '../../model/language/addresses';
import type { SupervisorPart } from './part';
import type { HostGrants, NameGrant } from './supervision';

const DNS_PORT = 53;
const [IP_LEVEL, IP_RECVERR, IPV6_RECVERR] = [0, 11, 25];

const bigEndian = (word: number): number[] => [word >> 8, word & 0xff];
const littleEndian = (value: number): number[] => piecesOfAddress(BigInt(value), 4, 8).reverse();

/** The name as on the wire, and its size. */
function nameFields(name: string): { size: number; name: number[] } {
  const labels = name.split('.').flatMap((label) => [label.length, ...Buffer.from(label, 'latin1')]);
  return { size: labels.length + 1, name: [...labels, 0] };
}

/** A sockaddr_in or a sockaddr_in6, in the room of the larger. */
function serverBytes({ address, scope }: NameServer): number[] {
  const port = bigEndian(DNS_PORT);
  return networkHolds(ALL_IPV4, { bits: address, prefix: 128 })
    ? [FAMILY.INET, 0, ...port, ...piecesOfAddress(address, 4, 8), ...Array<number>(20).fill(0)]
    : [FAMILY.INET6, 0, ...port, 0, 0, 0, 0, ...piecesOfAddress(address, 16, 8), ...littleEndian(scope)];
}

function grantRows({ name, wildcard, ports, fallbacks = [] }: NameGrant): Row<typeof NAME_RULE>[] {
  const range = { first: bigEndian(ports[0]), last: bigEndian(ports[1]) };
  return [
    { kind: wildcard ? NAME.WILDCARD : NAME.EXACT, ...range, ...nameFields(name) },
    ...fallbacks.map((text) => ({ kind: NAME.FALLBACK, ...range, ...nameFields(text) })),
  ];
}

function trapWithAddress(call: Syscall): CallRule[] {
  const halves = [WORD.ARGUMENTS + 8 * 4, WORD.ARGUMENTS + 8 * 4 + 4];
  return halves.map((half) => trapCall(call, wordAt(half).isNot(0)));
}

/**
 * Only `socket` decides anything. The others keep up the look of a UDP socket, so they are trapped only in the forms
 * that resolvers and UDP libraries use, where a filter can tell those from the ones that carry a stream's data.
 */
function trappedCalls(): CallRule[] {
  return [
    trapCall(
      'socket',
      argument(0).is(FAMILY.INET, FAMILY.INET6),
      argument(1, SOCKET.TYPE_MASK).is(SOCKET.DGRAM),
    ),
    trapCall('getsockname'),
    trapCall('setsockopt', argument(1).is(IP_LEVEL), argument(2).is(IP_RECVERR)),
    trapCall('setsockopt', argument(1).is(PROTOCOL.IPV6), argument(2).is(IPV6_RECVERR)),
    ...trapWithAddress('sendto'),
    ...trapWithAddress('recvfrom'),
    // A filter cannot see whether these have an address. One that passed unseen would be lost without an error.
    trapCall('sendmsg', argument(2).isNot(HAND_OVER.FLAGS)),
    trapCall('sendmmsg'),
    trapCall('recvmsg', argument(2).is(0)),
  ];
}

export function namesPart({ servers, names, listed, granted, looksUpAll }: HostGrants): SupervisorPart {
  const hosts = listed.map(({ name, address }) => ({
    address: piecesOfAddress(address, 16, 8),
    ...nameFields(name),
  }));
  const networks = names.some(({ wildcard }) => wildcard)
    ? granted.map(({ bytes, prefix }) => ({ address: bytes, prefix }))
    : [];
  const tables = [
    { id: TABLE.SERVERS, bytes: Uint8Array.from(servers.flatMap(serverBytes)) },
    { id: TABLE.NAMES, bytes: encodeRows(NAME_RULE, names.flatMap(grantRows)) },
    { id: TABLE.HOSTS, bytes: encodeRows(HOSTS_ENTRY, hosts) },
    { id: TABLE.NETWORKS, bytes: encodeRows(NETWORK, networks) },
    { id: TABLE.ANY_NAME, bytes: Uint8Array.from(looksUpAll ? [1] : []) },
  ];
  return {
    tables: tables.filter(({ bytes }) => bytes.length > 0),
    calls: trappedCalls(),
  };
}
