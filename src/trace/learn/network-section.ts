// The network of a learned policy: hosts and sockets where they can be named, and else ports.
import { type Item, type Setting, sortedItems } from '../grants/item';
import { isLoopback } from '../grants/names';
import { hostItems, hostRule, portItems, socketItem } from '../grants/network-items';
import { DNS_PORT, type Endpoint, type NetworkUse } from '../grants/network-use';

/** A rule on a name needs some port, and nothing answers on this one. */
const DISCARD_PORT = 9;

function byHosts(use: NetworkUse, all: readonly Endpoint[]): Item[] {
  const endpoints = all.filter(({ use, port }) => use === 'bind' || port !== DNS_PORT);
  // Its name must be looked up again next time, which a port alone allows.
  const lacksName = ({ use: purpose, host, address = '' }: Endpoint): boolean =>
    use.hasUnseenNames && purpose === 'connect' && host === address && !isLoopback(address);
  const unnamed = portItems(endpoints.filter(lacksName)).map(({ text }) => ({
    text,
    warnings: [
      `name the host yourself: ${text} reaches every host, because the run's look-ups could not be read`,
    ],
  }));
  const reached = new Set(endpoints.map(({ host }) => host));
  const lookedUp = [...use.names].filter((name) => !reached.has(name));
  return [
    ...hostItems(endpoints.filter((endpoint) => !lacksName(endpoint))),
    ...sortedItems(
      lookedUp.map((name) => ({ text: hostRule(name, DISCARD_PORT), remark: 'only looked up' })),
    ),
    ...unnamed,
  ];
}

function byPorts({ made }: NetworkUse, endpoints: readonly Endpoint[]): Item[] {
  // Without any rule, the socket could not even be made.
  const unused = (['tcp', 'udp'] as const)
    .filter((protocol) => made[protocol] > 0 && !endpoints.some((one) => one.protocol === protocol))
    .map((protocol) => ({ protocol, port: 0, isPicked: false }));
  return portItems([...endpoints, ...unused]);
}

/** One rule grants both privileges where it can. */
function withLowPorts(items: readonly Item[], low: ReadonlySet<string>): Item[] {
  const left = new Set(low);
  const joined = items.map((item) =>
    left.delete(item.text.replace('{net_access}:', ''))
      ? { ...item, text: item.text.replace('}', ',net_privaddr}') }
      : item,
  );
  return [...joined, ...[...left].sort().map((port) => ({ text: `{net_privaddr}:${port}` }))];
}

/** `wholeFor`: the call that takes `net_access` everywhere, if any. */
export function networkSection(use: NetworkUse, wholeFor: string | undefined, setting: Setting): Item[] {
  const endpoints = use.finish();
  const hasUdp = endpoints.some(({ protocol, port }) => protocol === 'udp' && port !== DNS_PORT);
  const hosts = wholeFor || hasUdp ? [] : byHosts(use, endpoints);
  const sockets = sortedItems([...use.sockets].map((path) => socketItem(path, setting)));
  const canSupervise =
    hosts.length + sockets.length > 0 && !use.hasLocalDatagrams && setting.accepts('@loopback');
  const namesHosts = canSupervise && hosts.some(({ text }) => !/^\{net_access\}:[\d-]+\/tcp$/.test(text));
  const whole = {
    text: 'net_access',
    warnings: [`net_access takes in the whole network, because no rule allows this call: ${wholeFor}`],
  };
  const ports = wholeFor ? [whole] : namesHosts ? hosts : byPorts(use, endpoints);
  return [...withLowPorts(ports, use.privileged), ...(canSupervise ? sockets : [])];
}
