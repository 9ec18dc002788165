// Calls that make a socket or give it an address.

import { readProcFile } from '../../host/this-process';
import { ERRNO, FAMILY, PROTOCOL, SOCKET } from '../../kernel/constants';
import { argument, type Condition } from '../../kernel/seccomp';
import type { Syscall } from '../../kernel/syscalls';
import { addressOf, readAnswer } from '../grants/names';
import {
  type CallContext,
  type CallKind,
  FUTILE,
  type Meaning,
  type Need,
  NOTHING,
  type PortTarget,
  power,
} from '../need';
import { readLink } from '../places';
import { type Call, fieldOf, intArgument } from '../protocol';
import { failsAt, makingOf } from './file-access';
import { MAY, toReach, toUse } from './permissions';

const PROTOCOL_NAMES: Readonly<Record<string, PortTarget['protocol']>> = {
  TCP: 'tcp',
  TCPv6: 'tcp',
  UDP: 'udp',
  UDPv6: 'udp',
  // What the supervisor gives for UDP.
  UNIX: 'udp',
};

/** The abstract name that the kernel gives a socket that asks for none. */
const PICKED_NAME = /^\0[0-9a-f]{5}$/;
const CONFIGURES: Meaning = { needs: [power('sys_net_config')] };
/** SOL_SOCKET, with SO_SNDBUFFORCE, SO_RCVBUFFORCE or SO_MARK. */
const FORCED_OPTION = [
  { index: 1, values: [1] },
  { index: 2, values: [32, 33, 36] },
];
const NETLINK = { ROUTE: 0, XFRM: 6, AUDIT: 9, NETFILTER: 12 } as const;
/** The size of the buffer that Go reads answers into. */
const GO_PACKET = 1232;
const [FIRST_ROUTE_REQUEST, ROUTE_QUERY] = [16, 2];

const isInternet = (family: number): boolean => family === FAMILY.INET || family === FAMILY.INET6;
const familyOf = (address: string): number => address.charCodeAt(0);
const portOf = (address: string): number => (address.charCodeAt(2) << 8) | address.charCodeAt(3);
const hostOf = (address: string): string =>
  addressOf(familyOf(address) === FAMILY.INET ? address.slice(4, 8) : address.slice(8, 24));

/** The columns of its row in one of the tables of /proc/net. */
function rowOf(call: Call, table: string, inodeColumn: number): string[] | undefined {
  const inode = /\d+/.exec(readLink(`/proc/${call.thread}/fd/${intArgument(call, 0)}`) ?? '')?.[0];
  const rows = readProcFile(`${call.thread}/net/${table}`)?.split('\n') ?? [];
  return rows.map((row) => row.split(/ +/)).find((row) => inode && row[inodeColumn] === inode);
}

function isPrivileged(port: number): boolean {
  return port > 0 && port < Number(readProcFile('sys/net/ipv4/ip_unprivileged_port_start') ?? 1024);
}

function making(call: Call): Meaning {
  const [family, type, protocol] = [
    intArgument(call, 0),
    intArgument(call, 1) & SOCKET.TYPE_MASK,
    intArgument(call, 2),
  ];
  if (protocol < 0) return FUTILE;
  if (family === FAMILY.PACKET || family === FAMILY.XDP) return { needs: [power('net_rawaccess')] };
  if (family === FAMILY.NETLINK && protocol === NETLINK.AUDIT) return { needs: [power('proc_audit')] };
  if (family === FAMILY.NETLINK && (protocol === NETLINK.XFRM || protocol === NETLINK.NETFILTER))
    return CONFIGURES;
  if (!isInternet(family)) return NOTHING;
  const isIcmp = protocol === PROTOCOL.ICMP || protocol === PROTOCOL.ICMPV6;
  if (type === SOCKET.RAW) return { needs: [power(isIcmp ? 'net_icmpaccess' : 'net_rawaccess')] };
  return {
    needs: [],
    about: { kind: 'port', protocol: type === SOCKET.DGRAM ? 'udp' : 'tcp', use: 'socket', port: 0 },
  };
}

/** Its address is not read: no rule could name it. */
function refusedDatagram(call: Call): Meaning {
  if (PROTOCOL_NAMES[call.texts[0] ?? ''] !== 'udp') return NOTHING;
  const target: PortTarget = { kind: 'port', protocol: 'udp', use: 'socket', port: 0 };
  return { needs: [{ privilege: 'net_access', by: 'landlock', errno: ERRNO.EACCES, target }] };
}

/** Anyone may ask a routing socket about the network. Its requests come in fours: new, delete, get and set. */
function sending(call: Call): Meaning {
  if (call.result === -ERRNO.EACCES) return refusedDatagram(call);
  const request = fieldOf(call, 1, 4) & 0xffff;
  if (call.texts[0] !== 'NETLINK' || request < FIRST_ROUTE_REQUEST || request % 4 === ROUTE_QUERY)
    return NOTHING;
  return Number(rowOf(call, 'netlink', 9)?.[1]) === NETLINK.ROUTE ? CONFIGURES : NOTHING;
}

function onPort(target: PortTarget): Meaning {
  const needs: Need[] = [{ privilege: 'net_access', by: 'landlock', errno: ERRNO.EACCES, target }];
  if (target.use === 'connect') return { needs, evenIfFailed: true };
  return { needs: isPrivileged(target.port) ? [...needs, { ...power('net_privaddr'), target }] : needs };
}

function onLocalName(name: string, use: PortTarget['use'], call: Call, context: CallContext): Meaning {
  if (name.startsWith('\0')) {
    const detail = `@${name.slice(1)}`;
    if (use === 'bind') return { needs: [], makes: [detail] };
    return { needs: [{ privilege: 'net_access', by: 'landlock', errno: ERRNO.EPERM, detail }] };
  }
  const [path = ''] = name.split('\0');
  if (path === '') return NOTHING;
  const start = readLink(`/proc/${call.thread}/${path.startsWith('/') ? 'root' : 'cwd'}`) ?? '';
  const place = context.places.find(call.thread, start, path, use === 'connect');
  if (use === 'bind')
    return { ...makingOf(place, call, context), socket: { use, path: place.path, isDatagram: false } };
  if (!place.entry) return failsAt(place, call, context);
  const facts = context.facts(call.thread);
  const isDatagram = Number(rowOf(call, 'unix', 6)?.[4]) === SOCKET.DGRAM;
  const needs = [...toReach(facts, place), ...toUse(facts, place.entry, MAY.WRITE)];
  return { needs, socket: { use, path: place.path, isDatagram } };
}

/** `index` is the address's argument; its length follows. */
const addressed = (use: PortTarget['use'], index: number): CallKind => ({
  reads: { 0: 'socket', [index]: 'bytes' },
  means: (call, context) => {
    const address = (call.texts[index] ?? '').slice(0, intArgument(call, index + 1));
    if (familyOf(address) === FAMILY.UNIX) return onLocalName(address.slice(2), use, call, context);
    const protocol = PROTOCOL_NAMES[call.texts[0] ?? ''];
    if (!protocol || !isInternet(familyOf(address))) return NOTHING;
    return onPort({ kind: 'port', protocol, use, port: portOf(address), address: hostOf(address) });
  },
});

/** `onlyIf` tells a resolver's reads from most others. */
const receiving = (kind: 'answer' | 'answer in message', ...onlyIf: Condition[]): CallKind => ({
  reads: { 0: 'socket', 1: kind },
  means: (call) => (call.texts[0] ? { needs: [], answer: readAnswer(call.texts[1] ?? '') } : NOTHING),
  onlyIf,
  readAtEnd: true,
});

export const SOCKET_CALLS: Partial<Record<Syscall, CallKind>> = {
  socket: { reads: {}, means: making },
  bind: addressed('bind', 1),
  connect: addressed('connect', 1),
  sendto: { ...addressed('connect', 4), onlyIf: [argument(4).isNot(0)], looksIf: [] },
  // It is refused only on a socket that is not bound, which it would bind.
  listen: {
    reads: { 0: 'socket' },
    means: (call) =>
      PROTOCOL_NAMES[call.texts[0] ?? ''] === 'tcp'
        ? onPort({ kind: 'port', protocol: 'tcp', use: 'bind', port: 0, address: '0.0.0.0' })
        : NOTHING,
    learned: 'never',
  },
  read: receiving('answer', argument(2).is(GO_PACKET)),
  recvfrom: receiving('answer', argument(4).isNot(0)),
  recvmsg: receiving('answer in message'),
  getsockname: {
    reads: { 1: 'bytes', 2: 'bytes' },
    means: (call) => {
      const address = (call.texts[1] ?? '').slice(0, fieldOf(call, 2, 0));
      if (isInternet(familyOf(address))) return { needs: [], ownPort: portOf(address) };
      const isPicked = familyOf(address) === FAMILY.UNIX && PICKED_NAME.test(address.slice(2));
      return isPicked ? { needs: [], makes: [`@${address.slice(3)}`] } : NOTHING;
    },
    readAtEnd: true,
  },
  sendmsg: { reads: { 0: 'socket', 1: 'message' }, means: sending, learned: 'root' },
  sendmmsg: { reads: { 0: 'socket' }, means: refusedDatagram, learned: 'never' },
  setsockopt: {
    reads: {},
    means: (call) =>
      FORCED_OPTION.every(({ index, values }) => values.includes(intArgument(call, index)))
        ? CONFIGURES
        : NOTHING,
    learned: 'root',
    onlyIf: FORCED_OPTION.map(({ index, values }) => argument(index).is(...values)),
  },
};
