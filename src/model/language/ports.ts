import { type Refuse, shown } from '../errors';

export interface PortObject {
  readonly kind: 'port';
  readonly first: number;
  readonly last: number;
  readonly protocol: 'tcp' | 'udp' | '*';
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

export function readPort(text: string, refuse: Refuse): PortObject {
  const bad = (mend: string): never => refuse(`bad port ${shown(text)}`, mend);
  const [, from, to, written] =
    PORT_SYNTAX.exec(text) ??
    bad('network rules take a port, as in 443/tcp, 53/udp or 8000-8099/tcp; no path or host');
  const first = Number(from);
  const last = Number(to ?? from);
  const protocol = written?.toLowerCase();
  if (Math.max(first, last) > LAST_PORT) bad(`the highest port is ${LAST_PORT}`);
  if (first > last) bad('a range goes from the lower port to the higher');
  if (first === 0 && last > 0) bad('a range starts at 1 or above; 0 stands alone, for "any free port"');
  if (!protocol) return bad(`add the protocol, as in ${first === last ? first : `${first}-${last}`}/tcp`);
  if (protocol !== 'tcp' && protocol !== 'udp' && protocol !== '*')
    return bad('the protocol is tcp, udp or *');
  return { kind: 'port', first, last, protocol };
}
