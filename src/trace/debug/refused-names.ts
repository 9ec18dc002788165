// The names that the supervisor did not look up. It says that they do not exist, so a resolver tries each again in
// every search domain, and only one of those is what the program asked for.

import { grantsName, stemsOf } from '../../channel/refusal';
import type { HostGrants } from '../../enforce/supervisor/supervision';
import { LiveHost } from '../../host/live';
import { readResolverSettings } from '../../host/resolver-files';
import { readProcFile } from '../../host/this-process';
import type { Answer } from '../grants/names';
import { instructionsOf } from '../instructions';

const SCHEME_PORTS: Readonly<Record<string, number>> = {
  http: 80,
  ws: 80,
  https: 443,
  wss: 443,
  ssh: 22,
  git: 9418,
  postgres: 5432,
  postgresql: 5432,
  mysql: 3306,
  redis: 6379,
  mongodb: 27017,
};

/** A refused name is never connected to, so only a URL, `name:port` or `name port` somewhere can tell its port. */
function portOf(name: string, thread: number): number | undefined {
  const mention = new RegExp(
    `(?<![\\w.-])(?:(\\w{1,16})://(?:[^/@\\s]{0,256}@)?)?${name.replaceAll('.', '\\.')}(?:[: ](\\d+))?(?![\\w.-])`,
    'gi',
  );
  const texts = [...instructionsOf(thread), readProcFile(`${thread}/environ`) ?? ''];
  return [...texts.join('\0').matchAll(mention)]
    .map(([, scheme = '', port]) => Number(port ?? SCHEME_PORTS[scheme.toLowerCase()]))
    .find((port) => port > 0 && port < 65536);
}

export class RefusedNames {
  readonly #hosts: HostGrants;
  readonly #domains = readResolverSettings(new LiveHost(), {}).searchDomains;
  readonly #ports = new Map<string, number | undefined>();
  readonly #found = new Set<string>();

  constructor(hosts: HostGrants) {
    this.#hosts = hosts;
  }

  /** Returns whether the answer is a refusal that is news. */
  add({ name, addresses }: Answer, thread: number): boolean {
    if (addresses.length > 0) this.#found.add(name);
    if (addresses.length > 0 || this.#isGranted(name) || this.#ports.has(name)) return false;
    if (this.#stemsOf(name).some((stem) => this.#ports.has(stem) || this.#isGranted(stem))) return false;
    const isNews = !this.#domains.some((domain) => this.#ports.has(`${name}.${domain}`));
    this.#ports.set(name, portOf(name, thread));
    return isNews;
  }

  /** Each with its port, if that is known. */
  wanted(): [name: string, port: number | undefined][] {
    const isSettled = (stem: string): boolean =>
      this.#ports.has(stem) || this.#domains.some((domain) => this.#found.has(`${stem}.${domain}`));
    return [...this.#ports].filter(([name]) => !this.#stemsOf(name).some(isSettled));
  }

  #stemsOf(name: string): string[] {
    return stemsOf(name, this.#domains);
  }

  #isGranted(name: string): boolean {
    return grantsName(this.#hosts, name);
  }
}
