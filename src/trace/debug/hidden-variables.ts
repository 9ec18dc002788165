// The variables that the rules keep from the command. No call shows that a program misses one. Their values may be
// secrets, so only names are told, and a proxy's host and port.
import { hiddenVariables, hidesVariables } from '../../enforce/environment';
import type { Request } from '../../enforce/request';
import { printable } from '../../model/errors';
import { formatVariableRule, type VariableRule, variableMatcher } from '../../model/language/variable-rule';
import { type Item, sortedItems } from '../grants/item';
import { isLoopback } from '../grants/names';
import { hostRule } from '../grants/network-items';
import { DNS_PORT } from '../grants/network-use';
import type { Target } from '../need';

const PROXY =
  /^((https?|ftp|all)_proxy|npm_config_(https?_)?proxy|yarn_https?_proxy|global_agent_https?_proxy)$/i;
/** These say when a proxy is used. */
const BESIDE_PROXY = /^(no_proxy|npm_config_no_?proxy|node_use_env_proxy)$/i;
/** Of many hidden variables, these are the likeliest to be missed. */
const OFTEN_NEEDED = /proxy|sock|cert|ca_?(bundle|file|info)|registry|display|token|key|url/i;
/** Every desktop or login has these, so they must not crowd out the ones that the user has set. */
const OF_SESSION =
  /^(XDG|SSH|DBUS|GNOME|GTK|GDM|QT|KDE|WAYLAND|DESKTOP|SESSION|SYSTEMD|VSCODE|VTE|TMUX|NVM|LESS|XAUTH|XMOD|(DISPLAY|OLDPWD|_)$)/;
const MOST_NAMED = 12;
const SCHEME_PORTS: Readonly<Record<string, number>> = { 'http:': 80, 'https:': 443 };
const SOCKS_PORT = 1080;

export const isOfSession = (name: string): boolean => OF_SESSION.test(name);

function proxyAt(value: string): { host: string; port: number } | undefined {
  const url = value.includes('://') ? value : `http://${value}`;
  if (!URL.canParse(url)) return undefined;
  const { hostname: host, port, protocol } = new URL(url);
  const isPlain = /^([\w.-]+|\[[\da-f:]+\])$/i.test(host);
  return isPlain ? { host, port: Number(port) || (SCHEME_PORTS[protocol] ?? SOCKS_PORT) } : undefined;
}

export class HiddenVariables {
  usesNetwork = false;
  readonly #request: Request;
  readonly #environment: NodeJS.ProcessEnv;
  readonly #names: readonly string[];

  constructor(request: Request, environment: NodeJS.ProcessEnv) {
    [this.#request, this.#environment] = [request, environment];
    const all = hidesVariables(request) ? Object.keys(environment).sort() : [];
    this.#names = hiddenVariables(request, all).filter((name) => environment[name]);
  }

  /** `target` is what a call of connect is about. A test that talks to its own server misses no proxy. */
  noteConnect(target: Target | undefined): void {
    if (target?.kind === 'port')
      this.usesNetwork ||= target.port === DNS_PORT || !isLoopback(target.address ?? '');
  }

  /** Those that are likeliest to be missed come first. */
  names(): string[] {
    const rank = (name: string): number => (isOfSession(name) ? 2 : 0) + (OFTEN_NEEDED.test(name) ? 0 : 1);
    return this.#names.toSorted((a, b) => rank(a) - rank(b));
  }

  /** For a run that has failed with nothing denied. */
  notes(isRun: boolean): string[] {
    if (this.#names.length === 0) return [];
    const likeliest = this.names();
    const more = likeliest.length > MOST_NAMED ? ` and ${likeliest.length - MOST_NAMED} more` : '';
    const named = printable(likeliest.slice(0, MOST_NAMED).join(', '));
    const cause = isRun
      ? 'these variables were hidden (see --env)'
      : '{env} rules keep these variables from the command';
    return [`-D saw no denial, but ${cause}: ${named}${more}`];
  }

  /** The hidden variables that name a proxy and that a grant would give, with all that it takes to use that proxy. */
  proxy(): { names: string[]; items: Item[] } {
    const names = this.#names.filter((name) => PROXY.test(name) && !this.#denialOf(name));
    const beside = this.#names.filter((name) => BESIDE_PROXY.test(name) && !this.#denialOf(name));
    const items = [
      ...names.flatMap((name) => this.#itemsFor(name)),
      ...beside.map((name) => ({ text: `{env}:${name}` })),
    ];
    return { names, items: names.length > 0 ? sortedItems(items) : [] };
  }

  /** `onlyTells`: there is narrower advice to try first, or the failure may have another cause. */
  proxyAdvice(onlyTells: boolean): { notes: string[]; items: Item[] } {
    const proxies = this.#names.filter((name) => PROXY.test(name));
    if (proxies.length === 0) return { notes: [], items: [] };
    const notes = [
      `{env} rules hide ${proxies.join(', ')}, so the command does not know of the proxy`,
      ...proxies
        .flatMap((name) => this.#denialOf(name) ?? [])
        .map((rule) => {
          const origin = rule.origin ? ` (${rule.origin})` : '';
          return printable(`if it needs the proxy, remove or narrow: ${formatVariableRule(rule)}${origin}`);
        }),
    ];
    const { items } = this.proxy();
    if (!onlyTells || items.length === 0) return { notes, items };
    const rules = items.map(({ text }) => text).join(' ');
    return {
      notes: [...notes, `if it needs the proxy, which reaches every host, that takes: ${rules}`],
      items: [],
    };
  }

  #itemsFor(name: string): Item[] {
    const value = this.#environment[name] ?? '';
    const variable = {
      text: `{env}:${name}`,
      warnings: value.includes('@') ? [`${name} holds the login for the proxy`] : [],
    };
    const [proxy, { confined, supervision }] = [proxyAt(value), this.#request.assignment];
    if (!proxy || !confined.includes('net_access')) return [variable];
    const text = supervision?.hosts ? hostRule(proxy.host, proxy.port) : `{net_access}:${proxy.port}/tcp`;
    return [
      variable,
      {
        text,
        warnings: ['through the proxy the command reaches every host, whatever the rules on hosts say'],
      },
    ];
  }

  #denialOf(name: string): VariableRule | undefined {
    return this.#request.variableRules?.find(({ deny, pattern }) => deny && variableMatcher(pattern)(name));
  }
}
