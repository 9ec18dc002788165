import { type Refuse, shown } from '../errors';
import { formatHost, type Host } from './hosts';

export interface PortObject {
  readonly kind: 'port';
  /** `*`, every port, is 0 to 65535. */
  readonly first: number;
  readonly last: number;
  readonly protocol: 'tcp' | 'udp' | '*';
  /** Without it, the ports are those of every host. */
  readonly host?: Host;
}

const LAST_PORT = 65535;
const PORT_SYNTAX = /^(\d+)(?:-(\d+))?(?:\/([a-z]*|\*))?$/i;

export function takesPorts(privilege: string): boolean {
  return privilege === 'net_access' || privilege === 'net_privaddr';
}

/** Whether the text is a port, or a slip for one, such as `80` or `80/tpc`. */
export function resemblesPort(text: string): boolean {
  return PORT_SYNTAX.test(text);
}

export function isPortText(text: string): boolean {
  return /^\d+(-\d+)?\/(tcp|udp|\*)$/i.test(text);
}

function formatRange(first: number, last: number): string {
  return first === last ? `${first}` : first === 0 ? '*' : `${first}-${last}`;
}

export function formatPort({ first, last, protocol, host }: PortObject): string {
  return `${host ? `${formatHost(host)}:` : ''}${formatRange(first, last)}/${protocol}`;
}

export function readPort(text: string, refuse: Refuse): PortObject {
  const bad = (mend: string): never => refuse(`bad port ${shown(text)}`, mend);
  const isEvery = /^\*(\/|$)/.test(text);
  const [, from, to, written] =
    PORT_SYNTAX.exec(isEvery ? `0-${LAST_PORT}${text.slice(1)}` : text) ??
    bad('network rules take a port, as in 443/tcp, 53/udp, 8000-8099/tcp or */tcp');
  const first = Number(from);
  const last = Number(to ?? from);
  const protocol = written?.toLowerCase();
  if (Math.max(first, last) > LAST_PORT) bad(`the highest port is ${LAST_PORT}`);
  if (first > last) bad('a range goes from the lower port to the higher');
  if (first === 0 && last > 0 && !isEvery)
    bad('a range starts at 1 or above; 0 stands alone, for "any free port"');
  if (!protocol) return bad(`add the protocol, as in ${formatRange(first, last)}/tcp`);
  if (protocol !== 'tcp' && protocol !== 'udp' && protocol !== '*')
    return bad('the protocol is tcp, udp or *');
  return { kind: 'port', first, last, protocol };
}
