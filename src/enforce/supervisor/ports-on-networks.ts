import type { Network } from '../../model/language/addresses';
import { firstBits, piecesOfAddress } from '../../model/language/addresses';
import type { PortRange } from '../../policy/port-ranges';
import { without } from '../../policy/port-ranges';
import type { AddressRange } from './supervision';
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
