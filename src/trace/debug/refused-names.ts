// The names that the supervisor did not look up. It says that they do not exist, so a resolver tries each again in
// every search domain, and only one of those is what the program asked for.
import { readResolverSettings } from '../../linux/rules/resolver-files';
import type { HostGrants } from '../../linux/rules/supervision';
import type { Answer } from '../grants/names';
import { readWords } from '../thread-facts';

const SCHEME_PORTS: Readonly<Record<string, number>> = {
  http: 80,
  ws: 80,
  https: 443,
  wss: 443,
  ssh: 22,
  git: 9418,
};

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

export class RefusedNames {
  readonly #hosts: HostGrants;
  readonly #domains = readResolverSettings().searchDomains;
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
    this.#ports.set(name, portInWords(name, thread));
    return isNews;
  }

  /** Each with its port, if that is known. */
  wanted(): [name: string, port: number | undefined][] {
    const isSettled = (stem: string): boolean =>
      this.#ports.has(stem) || this.#domains.some((domain) => this.#found.has(`${stem}.${domain}`));
    return [...this.#ports].filter(([name]) => !this.#stemsOf(name).some(isSettled));
  }

  #stemsOf(name: string): string[] {
    return this.#domains.flatMap((domain) =>
      name.endsWith(`.${domain}`) ? name.slice(0, -domain.length - 1) : [],
    );
  }

  #isGranted(name: string): boolean {
    const { looksUpAll, names } = this.#hosts;
    return (
      looksUpAll || names.some((one) => (one.wildcard ? name.endsWith(`.${one.name}`) : name === one.name))
    );
  }
}
