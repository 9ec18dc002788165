// The addresses that a host stands for, as the supervisor compares them.

import { without } from '../enforce/landlock/ports';
import type { AddressRange, PortRange } from '../enforce/supervisor/supervision';
import { refuseValue } from '../model/errors';
import {
  ALL_IPV4,
  firstBits,
  type Network,
  networkHolds,
  piecesOfAddress,
  readNetwork,
} from '../model/language/addresses';
import { type Host, isLocalhost } from '../model/language/hosts';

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

/** TCP ports on networks. A look-up costs one step for each prefix length, however many entries there are. */
export class PortsOnNetworks {
  readonly #byPrefix = new Map<number, Map<bigint, PortRange[]>>();
  #isMerged = true;

  add({ bits, prefix }: Network, ports: PortRange): void {
    const networks = this.#byPrefix.get(prefix) ?? new Map<bigint, PortRange[]>();
    const ranges = networks.get(bits) ?? [];
    ranges.push(ports);
    this.#byPrefix.set(prefix, networks.set(bits, ranges));
    this.#isMerged = false;
  }

  get #entries(): ReadonlyMap<number, ReadonlyMap<bigint, readonly PortRange[]>> {
    for (const networks of this.#isMerged ? [] : this.#byPrefix.values())
      for (const [bits, ranges] of networks) networks.set(bits, without(ranges, []));
    this.#isMerged = true;
    return this.#byPrefix;
  }

  /** Whether one entry holds all those ports on all that network. */
  covers(network: Network, ports: PortRange): boolean {
    for (const [prefix, networks] of this.#entries) {
      const ranges = prefix <= network.prefix ? networks.get(firstBits(network.bits, prefix)) : undefined;
      if (ranges?.some(([first, last]) => first <= ports[0] && ports[1] <= last)) return true;
    }
    return false;
  }

  toRanges(): AddressRange[] {
    return [...this.#entries].flatMap(([prefix, networks]) =>
      [...networks].flatMap(([bits, ranges]) => {
        const bytes = piecesOfAddress(bits, 16, 8);
        return ranges.map((ports) => ({ bytes, prefix, ports }));
      }),
    );
  }
}
