// The hosts, ports and named sockets that a run used, or was denied.
import type { Meaning, PortTarget } from '../need';
import { isLocalhost, listedNames } from './names';

export interface Endpoint extends PortTarget {
  /** How a rule names the address. */
  readonly host: string;
  /** The kernel picked the port for the run, and picks another next time. */
  readonly isPicked: boolean;
}

export const DNS_PORT = 53;
/** Resolvers sort a name's addresses by connecting to these, or to the port that is wanted, and do without if they must. */
const SORTING_PORTS = [0, 9, 65535];
/** Where these cannot be reached, glibc looks names up by itself. */
export const NAME_SERVICES = /^(\/var)?\/run\/(nscd\/|systemd\/(resolve|userdb)\/)/;

export class NetworkUse {
  readonly endpoints = new Map<string, Endpoint>();
  /** The ports that took `net_privaddr`, as `80/tcp`. */
  readonly privileged = new Set<string>();
  /** Those of other programs that were reached. */
  readonly sockets = new Set<string>();
  /** The names that had an address. */
  readonly names = new Set<string>();
  /** How many sockets were made. */
  readonly made = { tcp: 0, udp: 0 };
  /** Some addresses came by a way that cannot be read. */
  hasUnseenNames = false;
  /** It sends datagrams to a named socket, which no rule on sockets allows. */
  hasLocalDatagrams = false;
  readonly #nameOf = new Map<string, string>();
  readonly #bound = new Set<number>();
  readonly #picked = new Set<number>();
  readonly #ownSockets = new Set<string>();
  /** By thread: a UDP socket that it has just bound, which a resolver does too. */
  readonly #lastBinds = new Map<number, PortTarget>();
  #hostsFile: Map<string, string> | undefined;

  /** Takes what a call that was let through shows, whatever it needed. */
  notice({ ownPort, answer, socket }: Meaning): void {
    // A program can learn a port that the kernel picked only by asking for it.
    if (ownPort && !this.#bound.has(ownPort)) this.#picked.add(ownPort);
    for (const address of answer?.addresses ?? []) this.#nameOf.set(address, answer?.name ?? '');
    if (answer?.addresses.length) this.names.add(answer.name);
    this.hasUnseenNames ||= answer?.isCut === true;
    if (socket?.use === 'bind') this.#ownSockets.add(socket.path);
    else if (socket && NAME_SERVICES.test(socket.path)) this.hasUnseenNames = true;
    else if (socket && !this.#ownSockets.has(socket.path)) {
      this.sockets.add(socket.path);
      this.hasLocalDatagrams ||= socket.isDatagram;
    }
  }

  /** For a port that the program has chosen. */
  noteBound({ use, port }: PortTarget): void {
    if (use === 'bind') this.#bound.add(port);
  }

  endpointOf(target: PortTarget): Endpoint {
    const { address = '', port } = target;
    this.#hostsFile ??= listedNames();
    const name = target.use === 'connect' ? this.#nameOf.get(address) : undefined;
    const fixed = isLocalhost(address)
      ? 'localhost'
      : target.use === 'connect' && this.#hostsFile.get(address);
    return { ...target, host: name ?? (fixed || address), isPicked: this.#picked.has(port) };
  }

  use(target: PortTarget, thread: number): void {
    const { protocol, use, port } = target;
    this.noteBound(target);
    if (use === 'socket') this.made[protocol]++;
    else if (protocol === 'udp' && use === 'bind' && port === 0) {
      this.#settleBind(thread);
      this.#lastBinds.set(thread, target);
    } else this.#add(target);
    if (protocol === 'udp' && port === DNS_PORT) this.#lastBinds.delete(thread);
  }

  /** Without what resolvers did only to sort addresses. */
  finish(): Endpoint[] {
    for (const thread of this.#lastBinds.keys()) this.#settleBind(thread);
    const all = [...this.endpoints.values()];
    const tcpPorts = new Set(all.flatMap(({ protocol, port }) => (protocol === 'tcp' ? port : [])));
    const sorts = ({ protocol, use, port }: Endpoint): boolean =>
      protocol === 'udp' &&
      use === 'connect' &&
      port !== DNS_PORT &&
      (SORTING_PORTS.includes(port) || tcpPorts.has(port));
    this.made.udp -= all.some(sorts) ? this.made.udp : 0;
    return all.filter((endpoint) => !sorts(endpoint));
  }

  #settleBind(thread: number): void {
    const bind = this.#lastBinds.get(thread);
    if (bind) this.#add(bind);
    this.#lastBinds.delete(thread);
  }

  #add(target: PortTarget): void {
    const endpoint = this.endpointOf(target);
    const { use, host, address, port, protocol, isPicked } = endpoint;
    this.endpoints.set(`${use} ${host} ${address} ${isPicked || port} ${protocol}`, endpoint);
  }
}
