// The part of the advice that is about hosts, ports, names and named sockets.
import type { Assignment } from '../../enforce/assignment';
import type { PrivilegeName } from '../../model/sets/illumos';
import { type Item, type Setting, sortedItems } from '../grants/item';
import { hostItems, hostRule, isOwnServer, portItems, socketItem } from '../grants/network-items';
import { DNS_PORT, type Endpoint, NetworkUse } from '../grants/network-use';
import type { PortTarget } from '../need';
import { NameServices } from './name-services';
import { RefusedNames } from './refused-names';

export const LIKELIEST_PORT = 443;
export const NO_UDP =
  'no rule opens UDP beside hosts, addresses and @loopback: it takes rules on ports alone';

export const guessedPort = (name: string): string =>
  `the port of ${name} is a guess: once the name may be looked up, -D can tell`;

export class NetworkAdvice {
  /** It sees all that the run does, but holds only the endpoints that were refused. */
  readonly use = new NetworkUse();
  readonly names: RefusedNames | undefined;
  readonly services = new NameServices();
  /** Complete once `items` has been called. */
  readonly notes: string[] = [];
  readonly #assignment: Assignment;
  readonly #setting: Setting;
  readonly #sockets = new Set<string>();

  constructor(assignment: Assignment, setting: Setting) {
    this.#assignment = assignment;
    this.#setting = setting;
    const hosts = assignment.supervision?.hosts;
    this.names = hosts ? new RefusedNames(hosts) : undefined;
  }

  add(privilege: PrivilegeName, target: PortTarget, thread: number): void {
    if (privilege === 'net_privaddr') this.use.privileged.add(`${target.port}/${target.protocol}`);
    else this.use.use(target, thread);
  }

  addSocket(path: string): void {
    this.#sockets.add(path);
  }

  /** `isWhole`: the advice is to grant `net_access` everywhere. */
  items(isWhole: boolean, hasFailed: boolean): Item[] {
    const endpoints = this.use.finish();
    if (isWhole) {
      const safer = this.#setting.accepts('@loopback')
        ? 'run it again with -r @loopback, so that -D can name each host that it wants'
        : "run it again with -r '{net_access}:0/tcp', so that -D can name each port that it wants";
      this.notes.push(`it is safer to ${safer}: net_access is the whole network`);
    }
    const named = (this.names?.wanted() ?? []).map(([name, port]): Item => {
      return { text: hostRule(name, port ?? LIKELIEST_PORT), warnings: port ? [] : [guessedPort(name)] };
    });
    const ports = this.#assignment.supervision?.hosts
      ? this.#besideHosts(endpoints)
      : this.#besidePorts(endpoints);
    return [
      ...sortedItems([...named, ...ports]),
      ...(named.length + this.use.names.size > 0
        ? []
        : this.services.resolverItems(this.#setting, hasFailed)),
      ...[...this.use.privileged].map((port) => ({ text: `{net_privaddr}:${port}` })),
      ...sortedItems([...this.#sockets].map((path) => socketItem(path, this.#setting))),
    ];
  }

  #besideHosts(endpoints: readonly Endpoint[]): Item[] {
    if (
      this.use.made.udp > 0 ||
      endpoints.some(({ protocol, port }) => protocol === 'udp' && port !== DNS_PORT)
    )
      this.notes.push(NO_UDP);
    return hostItems(endpoints);
  }

  /** A first host or `@loopback` changes more than it adds, so ports are mended with ports, but for one that is picked. */
  #besidePorts(endpoints: readonly Endpoint[]): Item[] {
    const bare = (['tcp', 'udp'] as const)
      .filter((protocol) => this.use.made[protocol] > 0)
      .map((protocol) => ({ protocol, port: protocol === 'udp' ? DNS_PORT : 0, isPicked: false }));
    const hasOnlyTcp = this.use.made.udp === 0 && endpoints.every(({ protocol }) => protocol === 'tcp');
    const hasUdpRule = this.#assignment.policy.rules.some(
      ({ rule: { object, deny } }) =>
        object.kind === 'port' &&
        object.protocol !== 'tcp' &&
        !deny &&
        (object.first !== DNS_PORT || object.last !== DNS_PORT),
    );
    const canNameHosts =
      endpoints.length > 0 && hasOnlyTcp && !hasUdpRule && this.#setting.accepts('@loopback');
    const own = canNameHosts ? endpoints.filter(isOwnServer) : [];
    const others = endpoints.filter((endpoint) => !own.includes(endpoint));
    // @loopback closes the named sockets.
    if (own.length > 0) for (const path of this.use.sockets) this.#sockets.add(path);
    const hosts = canNameHosts ? hostItems(others.filter(({ use }) => use === 'connect')) : [];
    if (hosts.length > 0) {
      const rules = hosts.map(({ text }) => text).join(' ');
      this.notes.push(`it is safer to name hosts, as in ${rules}: a port alone is open on every host`);
    }
    return [...hostItems(own), ...portItems([...others, ...bare])];
  }
}
