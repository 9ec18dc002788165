// Calls that make a socket or give it an address.
import { ERRNO, FAMILY, PROTOCOL, SOCKET } from '../../../linux/constants';
import { readProcFile } from '../../../linux/proc-files';
import { argument } from '../../../linux/seccomp';
import type { Syscall } from '../../../linux/syscalls';
import {
  type CallKind,
  FUTILE,
  type Meaning,
  type Need,
  NOTHING,
  type PortTarget,
  power,
  type Scene,
} from '../need';
import { readLink } from '../places';
import { type Call, intArgument } from '../protocol';
import { failsAt, makingOf } from './file-access';
import { MAY, toReach, toUse } from './permissions';

const PROTOCOL_NAMES: Readonly<Record<string, PortTarget['protocol']>> = {
  TCP: 'tcp',
  TCPv6: 'tcp',
  UDP: 'udp',
  UDPv6: 'udp',
};

const isInternet = (family: number): boolean => family === FAMILY.INET || family === FAMILY.INET6;
const familyOf = (address: string): number => address.charCodeAt(0);
const portOf = (address: string): number => (address.charCodeAt(2) << 8) | address.charCodeAt(3);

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
  if (!isInternet(family)) return NOTHING;
  const isIcmp = protocol === PROTOCOL.ICMP || protocol === PROTOCOL.ICMPV6;
  if (type === SOCKET.RAW) return { needs: [power(isIcmp ? 'net_icmpaccess' : 'net_rawaccess')] };
  return {
    needs: [],
    about: { kind: 'port', protocol: type === SOCKET.DGRAM ? 'udp' : 'tcp', use: 'socket', port: 0 },
  };
}

function onPort(target: PortTarget): Meaning {
  const needs: Need[] = [{ privilege: 'net_access', by: 'landlock', errno: ERRNO.EACCES, target }];
  if (target.use === 'connect') return { needs, evenIfFailed: true };
  return { needs: isPrivileged(target.port) ? [...needs, { ...power('net_privaddr'), target }] : needs };
}

function onLocalName(name: string, use: PortTarget['use'], call: Call, scene: Scene): Meaning {
  if (name.startsWith('\0')) {
    const detail = `@${name.slice(1)}`;
    if (use === 'bind') return { needs: [], makes: [detail] };
    return { needs: [{ privilege: 'net_access', by: 'landlock', errno: ERRNO.EPERM, detail }] };
  }
  const [path = ''] = name.split('\0');
  if (path === '') return NOTHING;
  const start = readLink(`/proc/${call.thread}/${path.startsWith('/') ? 'root' : 'cwd'}`) ?? '';
  const place = scene.places.find(call.thread, start, path, use === 'connect');
  if (use === 'bind') return makingOf(place, call, scene);
  if (!place.entry) return failsAt(place, call, scene);
  const facts = scene.facts(call.thread);
  return { needs: [...toReach(facts, place), ...toUse(facts, place.entry, MAY.WRITE)] };
}

/** `index` is the address's argument; its length follows. */
const addressed = (use: PortTarget['use'], index: number): CallKind => ({
  reads: { 0: 'socket', [index]: 'bytes' },
  means: (call, scene) => {
    const address = (call.texts[index] ?? '').slice(0, intArgument(call, index + 1));
    if (familyOf(address) === FAMILY.UNIX) return onLocalName(address.slice(2), use, call, scene);
    const protocol = PROTOCOL_NAMES[call.texts[0] ?? ''];
    if (!protocol || !isInternet(familyOf(address))) return NOTHING;
    return onPort({ kind: 'port', protocol, use, port: portOf(address) });
  },
});

export const SOCKET_CALLS: Partial<Record<Syscall, CallKind>> = {
  socket: { reads: {}, means: making },
  bind: addressed('bind', 1),
  connect: addressed('connect', 1),
  sendto: { ...addressed('connect', 4), onlyIf: [argument(4).isNot(0)], looksIf: [] },
  getsockname: {
    reads: { 1: 'bytes' },
    means: ({ texts: [, address = ''] }) =>
      isInternet(familyOf(address)) ? { needs: [], ownPort: portOf(address) } : NOTHING,
    readAtEnd: true,
  },
};
