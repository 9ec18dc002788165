// The tables and calls of native/supervisor/dns.h.

import type { NameServer } from '../../host/resolver-files';
import { FAMILY, PROTOCOL, SOCKET } from '../../kernel/constants';
import { argument, type CallRule, trapCall, WORD, wordAt } from '../../kernel/seccomp';
import type { Syscall } from '../../kernel/syscalls';
import { ALL_IPV4, networkHolds, piecesOfAddress } from '../../model/language/addresses';
import { type SupervisorPart, TABLE } from './part';
import type { HostGrants, NameGrant } from './supervision';

const KIND = { EXACT: 0, WILDCARD: 1, FALLBACK: 2 };
const DNS_PORT = 53;
const [IP_LEVEL, IP_RECVERR, IPV6_RECVERR] = [0, 11, 25];

const bigEndian = (word: number): number[] => [word >> 8, word & 0xff];
const littleEndian = (value: number): number[] => piecesOfAddress(BigInt(value), 4, 8).reverse();

/** As on the wire, after its size. */
function nameBytes(name: string): number[] {
  const labels = name.split('.').flatMap((label) => [label.length, ...Buffer.from(label, 'latin1')]);
  return [labels.length + 1, ...labels, 0];
}

/** A sockaddr_in or a sockaddr_in6, in the room of the larger. */
function serverBytes({ address, scope }: NameServer): number[] {
  const port = bigEndian(DNS_PORT);
  return networkHolds(ALL_IPV4, { bits: address, prefix: 128 })
    ? [FAMILY.INET, 0, ...port, ...piecesOfAddress(address, 4, 8), ...Array<number>(20).fill(0)]
    : [FAMILY.INET6, 0, ...port, 0, 0, 0, 0, ...piecesOfAddress(address, 16, 8), ...littleEndian(scope)];
}

function grantBytes({ name, wildcard, ports, fallbacks = [] }: NameGrant): number[] {
  const row = (kind: number, text: string): number[] => [
    kind,
    0,
    ...ports.flatMap(bigEndian),
    ...nameBytes(text),
  ];
  return [
    row(wildcard ? KIND.WILDCARD : KIND.EXACT, name),
    ...fallbacks.map((text) => row(KIND.FALLBACK, text)),
  ].flat();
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
    trapCall('sendmsg'),
    trapCall('sendmmsg'),
    trapCall('recvmsg', argument(2).is(0)),
  ];
}

export function namesPart({ servers, names, listed, granted, looksUpAll }: HostGrants): SupervisorPart {
  const tables = [
    servers.flatMap(serverBytes),
    names.flatMap(grantBytes),
    listed.flatMap(({ name, address }) => [...piecesOfAddress(address, 16, 8), ...nameBytes(name)]),
    names.some(({ wildcard }) => wildcard) ? granted.flatMap(({ bytes, prefix }) => [...bytes, prefix]) : [],
    looksUpAll ? [1] : [],
  ];
  return {
    tables: tables.flatMap((bytes, index) =>
      bytes.length > 0 ? [{ id: TABLE.FIRST_DNS + index, bytes: Uint8Array.from(bytes) }] : [],
    ),
    calls: trappedCalls(),
  };
}
