// Rules on hosts, ports and named sockets, and what each takes in beyond what the run came for.
import { readProcFile } from '../../host/this-process';
import { printable } from '../../model/errors';
import { formatPort, type PortObject } from '../../model/language/ports';
import { formatRule } from '../../model/language/rule';
import { spell } from '../folders';
import { steadyStart } from './changing-names';
import { type Item, type Setting, sortedItems } from './item';
import { isEveryAddress, isLoopback } from './names';
import type { Endpoint } from './network-use';

const USUAL_PICKS = '32768 60999';
const LOOPBACK: Item = {
  text: '@loopback',
  remark: 'its own servers, on ports that the kernel picks; no other machine reaches them',
};

/** Services that do as their clients say. */
const POWERFUL_SOCKETS: readonly (readonly [RegExp, string])[] = [
  [/docker|containerd|podman|crio|lxd|incus|libvirt/, 'starts containers, which is as good as root'],
  [/(\/bus|_bus_socket|\/systemd\/private|\/tmux-\d+\/[^/]*)$/, 'can start programs outside the sandbox'],
  [/\/agent\.[^/]*$|(ssh|gpg)-agent|\/keyring\//, 'uses your keys for whoever asks'],
  [/\/\.X11-unix\//, 'shows the screen, and types for whoever asks'],
];

export function socketItem(path: string, { spelling, folders }: Setting): Item {
  const start = steadyStart(path, folders);
  const spelt = spell(start ?? path, false, spelling);
  // A server may make it later, and other machines may lack it.
  const object = { ...spelt, match: start ? ('prefix' as const) : spelt.match, optional: true };
  const text = formatRule({ deny: false, privileges: [], subjects: ['unix_socket'], object });
  const power = POWERFUL_SOCKETS.find(([pattern]) => pattern.test(path))?.[1];
  const warnings = [
    start &&
      `${printable(text)} takes in every socket whose path starts so, because the rest will differ next time`,
    power && `${printable(text)} reaches a service that ${power}`,
  ];
  const risk = power ? { trust: `with a service that ${power}` } : undefined;
  return { text, warnings: warnings.filter((warning) => typeof warning === 'string'), risk };
}

export const hostRule = (host: string, port: number | '*'): string => `{net_access}:${host}:${port}/tcp`;

/** Its own server, wherever the kernel puts it. */
export const isOwnServer = ({ protocol, use, port, isPicked, address = '' }: Endpoint): boolean =>
  protocol === 'tcp' && (isPicked || (use === 'bind' && port === 0)) && isLoopback(address);

/** For TCP. */
function itemsFor(endpoint: Endpoint): Item[] {
  const { use, host, address = '', port, isPicked } = endpoint;
  if (isOwnServer(endpoint)) return [LOOPBACK];
  if (isPicked) return [{ text: hostRule(host, '*'), remark: 'it uses a port there that the kernel picks' }];
  if (use !== 'bind' || !isEveryAddress(address)) return [{ text: hostRule(host, port) }];
  // Servers turn to IPv4 on a machine without IPv6.
  return [...new Set([address, '0.0.0.0'])].map((every) => ({
    text: hostRule(every, port),
    remark: 'listening on every address',
  }));
}

function pickedPortsItem(): Item {
  const [first, last] = (readProcFile('sys/net/ipv4/ip_local_port_range') ?? USUAL_PICKS).trim().split(/\s+/);
  const text = `{net_access}:${first}-${last}/tcp`;
  const warning = `a fixed port would allow less: ${text} takes in every port that the kernel may pick, on every host, because the run uses one that it picked and @loopback cannot be had`;
  return { text, warnings: [warning] };
}

/** For where no rule can name a host. Ports in a row make one rule. */
export function portItems(endpoints: readonly Pick<Endpoint, 'protocol' | 'port' | 'isPicked'>[]): Item[] {
  const ranges: PortObject[] = [];
  for (const protocol of ['tcp', 'udp'] as const) {
    const own = endpoints.filter((one) => one.protocol === protocol && !(one.isPicked && protocol === 'tcp'));
    for (const port of [...new Set(own.map((one) => (one.isPicked ? 0 : one.port)))].sort((a, b) => a - b)) {
      const before = ranges.at(-1);
      const follows = before?.protocol === protocol && before.last === port - 1 && port > 1;
      if (follows) ranges.pop();
      ranges.push({ kind: 'port', first: follows ? before.first : port, last: port, protocol });
    }
  }
  const items = ranges.map((range): Item => {
    const text = `{net_access}:${formatPort(range)}`;
    if (range.protocol === 'udp') return { text, remark: 'opens UDP on every port' };
    return { text, remark: range.first === 0 ? 'listening on a port that the kernel picks' : undefined };
  });
  return endpoints.some((one) => one.isPicked && one.protocol === 'tcp')
    ? [...items, pickedPortsItem()]
    : items;
}

export const hostItems = (endpoints: readonly Endpoint[]): Item[] =>
  sortedItems(endpoints.filter(({ protocol }) => protocol === 'tcp').flatMap(itemsFor));
