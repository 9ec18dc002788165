// The addresses that a host stands for, as the supervisor compares them.

import { refuseValue } from '../model/errors';
import { ALL_IPV4, firstBits, type Network, networkHolds, readNetwork } from '../model/language/addresses';
import { type Host, isLocalhost } from '../model/language/hosts';
import type { PortObject } from '../model/language/ports';

export const EVERY_HOST: Network = { bits: 0n, prefix: 0 };
const LOCALHOST: readonly Network[] = [
  { bits: ALL_IPV4.bits | 0x7f00_0001n, prefix: 128 },
  { bits: 1n, prefix: 128 },
];

/** IPv4 lies inside `[::]/0` once it is mapped, yet whoever writes that means IPv6. */
function aroundIPv4({ prefix: outer }: Network): Network[] {
  return Array.from({ length: ALL_IPV4.prefix - outer }, (_, index) => {
    const prefix = outer + index + 1;
    return { bits: firstBits(ALL_IPV4.bits ^ (1n << BigInt(128 - prefix)), prefix), prefix };
  });
}

/** None for a name, whose addresses are known only once it is looked up. */
export function networksOf(host: Host | undefined): readonly Network[] {
  if (!host) return [EVERY_HOST];
  if (host.kind !== 'address') return isLocalhost(host) ? LOCALHOST : [];
  const network = readNetwork(host.text, refuseValue);
  return network.prefix < ALL_IPV4.prefix && networkHolds(network, ALL_IPV4)
    ? aroundIPv4(network)
    : [network];
}

/** One end of a connection. Without an address, it stands for that port on any host. */
export interface Endpoint {
  readonly protocol: 'tcp' | 'udp';
  readonly port: number;
  readonly address?: string | undefined;
}

/** UDP is open or closed as a whole, so any rule on it takes in every UDP port. A name takes in no address. */
export function matchesEndpoint({ protocol, first, last, host }: PortObject, endpoint: Endpoint): boolean {
  if (endpoint.protocol === 'udp') return protocol !== 'tcp';
  const [address] = endpoint.address ? networksOf({ kind: 'address', text: endpoint.address }) : [];
  const isThere = !address || networksOf(host).some((network) => networkHolds(network, address));
  return isThere && protocol !== 'udp' && first <= endpoint.port && endpoint.port <= last;
}
