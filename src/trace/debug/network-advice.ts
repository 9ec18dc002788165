// The part of the advice that is about hosts, ports, names and named sockets.
import type { Confinement } from '../../linux/rules/confinement';
import type { PrivilegeName } from '../../model/sets/illumos';
import { type Item, type Setting, sortedItems } from '../grants/item';
import type { Answer } from '../grants/names';
import { hostItems, hostRule, isOwnServer, portItems, socketItem } from '../grants/network-items';
import { DNS_PORT, type Endpoint, NetworkUse } from '../grants/network-use';
import type { PortTarget } from '../need';
import { readWords } from '../thread-facts';

const SCHEME_PORTS: Readonly<Record<string, number>> = {
  http: 80,
  ws: 80,
  https: 443,
  wss: 443,
  ssh: 22,
  git: 9418,
};
const LIKELIEST_PORT = 443;

/** A refused name is never connected to, so only the process's arguments can tell its port. */
function portInWords(name: string, thread: number): number | undefined {
  const url = new RegExp(
    `(?:(\\w+)://(?:[^/@\\s]*@)?|(?<![\\w.-]))${name.replaceAll('.', '\\.')}(?::(\\d+))?(?![\\w.-])`,
    'i',
  );
  const [, scheme = '', port] = url.exec(readWords(thread).join(' ')) ?? [];
  const number = Number(port ?? SCHEME_PORTS[scheme]);
  return number > 0 && number < 65536 ? number : undefined;
}

export class NetworkAdvice {
  /** It sees all that the run does, but holds only the endpoints that were refused. */
  readonly use = new NetworkUse();
  /** Complete once `items` has been called. */
  readonly notes: string[] = [];
  readonly #confinement: Confinement;
  readonly #setting: Setting;
  readonly #names = new Map<string, number | undefined>();
  readonly #sockets = new Set<string>();

  constructor(confinement: Confinement, setting: Setting) {
    this.#confinement = confinement;
    this.#setting = setting;
  }

  add(privilege: PrivilegeName, target: PortTarget, thread: number): void {
    if (privilege === 'net_privaddr') this.use.privileged.add(`${target.port}/${target.protocol}`);
    else this.use.use(target, thread);
  }

  addSocket(path: string): void {
    this.#sockets.add(path);
  }

  /** Returns whether the answer is a refusal, and the first for its name. */
  addAnswer({ name, addresses }: Answer, thread: number): boolean {
    const hosts = this.#confinement.supervision?.hosts;
    if (!hosts || hosts.looksUpAll || addresses.length > 0) return false;
    const isGranted = hosts.names.some((one) =>
      one.wildcard ? name.endsWith(`.${one.name}`) : name === one.name,
    );
    // A resolver goes on to try the name in each of its search domains.
    const tried = [...this.#names.keys(), ...hosts.names.map((one) => one.name)];
    if (isGranted || tried.some((other) => `${name}.`.startsWith(`${other}.`))) return false;
    this.#names.set(name, portInWords(name, thread));
    return true;
  }

  /** `isWhole`: the advice is to grant `net_access` everywhere. */
  items(isWhole: boolean): Item[] {
    const endpoints = this.use.finish();
    if (isWhole) {
      const safer = this.#setting.accepts('@loopback')
        ? 'run it again with -r @loopback, so that -D can name each host that it wants'
        : "run it again with -r '{net_access}:0/tcp', so that -D can name each port that it wants";
      this.notes.push(`it is safer to ${safer}: net_access is the whole network`);
    }
    const named = [...this.#names].map(([name, port]): Item => {
      const guess = `the port of ${name} is a guess: once the name may be looked up, -D can tell`;
      return { text: hostRule(name, port ?? LIKELIEST_PORT), warnings: port ? [] : [guess] };
    });
    const ports = this.#confinement.supervision?.hosts
      ? this.#besideHosts(endpoints)
      : this.#besidePorts(endpoints);
    return [
      ...sortedItems([...named, ...ports]),
      ...[...this.use.privileged].map((port) => ({ text: `{net_privaddr}:${port}` })),
      ...[...this.#sockets].sort().map((path) => socketItem(path, this.#setting)),
    ];
  }

  #besideHosts(endpoints: readonly Endpoint[]): Item[] {
    if (
      this.use.made.udp > 0 ||
      endpoints.some(({ protocol, port }) => protocol === 'udp' && port !== DNS_PORT)
    )
      this.notes.push(
        'no rule opens UDP beside hosts, addresses and @loopback: it takes rules on ports alone',
      );
    return hostItems(endpoints);
  }

  /** A first host or `@loopback` changes more than it adds, so ports are mended with ports, but for one that is picked. */
  #besidePorts(endpoints: readonly Endpoint[]): Item[] {
    const bare = (['tcp', 'udp'] as const)
      .filter((protocol) => this.use.made[protocol] > 0)
      .map((protocol) => ({ protocol, port: protocol === 'udp' ? DNS_PORT : 0, isPicked: false }));
    const hasOnlyTcp = this.use.made.udp === 0 && endpoints.every(({ protocol }) => protocol === 'tcp');
    const hasUdpRule = this.#confinement.findings.some(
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
