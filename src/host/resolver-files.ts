// What the machine's resolver goes by: /etc/resolv.conf and /etc/hosts.

import { readNetwork } from '../model/language/addresses';
import { textAt } from './files';
import type { Environment, Host } from './host';

export interface NameServer {
  /** With IPv4 mapped into IPv6. */
  readonly address: bigint;
  /** The interface of a link-local address, or 0. */
  readonly scope: number;
}

/** An entry of /etc/hosts. */
export interface ListedHost {
  readonly name: string;
  readonly address: bigint;
}

export interface ResolverSettings {
  /** Never empty: without one, resolvers ask this machine. */
  readonly servers: readonly NameServer[];
  readonly searchDomains: readonly string[];
  /** A name with fewer dots is tried in the search domains first. */
  readonly dots: number;
}

const MOST_SERVERS = 16;
const MOST_DOTS = 15;
const LOCAL_SERVER: NameServer = { address: 0xffff_7f00_0001n, scope: 0 };

/** The words of each line. A line that a resolver cannot use is no error to it, and so none here. */
function linesOf(host: Host, path: string, comment: RegExp): string[][] {
  const lines = (textAt(host, path) ?? '').split(/[\r\n]+/);
  return lines.map((line) => line.replace(comment, '').trim().split(/\s+/));
}

const plainName = (name: string): string => name.toLowerCase().replace(/\.$/, '');

function addressOf(text: string): bigint | undefined {
  const [address = ''] = text.split('%', 1);
  if (address.includes('/')) return undefined;
  try {
    return readNetwork(address.includes(':') ? `[${address}]` : address, (problem) => {
      throw problem;
    }).bits;
  } catch {
    return undefined;
  }
}

/** A name server may be written in the old forms of IPv4, such as `127.1` or `0`, which URLs have kept. */
function serverAddressOf(text: string): bigint | undefined {
  const url = `http://${text}`;
  const isOld = (): boolean => /^\d[\da-fx.]*$/i.test(text) && URL.canParse(url);
  return addressOf(text) ?? (isOld() ? addressOf(new URL(url).hostname) : undefined);
}

function dotsIn(options: string): number | undefined {
  const [, number] = /.*\bndots:(\d+)/s.exec(options) ?? [];
  return number === undefined ? undefined : Math.min(Number(number), MOST_DOTS);
}

function scopeOf(host: Host, text: string): number {
  const [, zone] = text.split('%');
  if (zone === undefined || /^\d{1,9}$/.test(zone)) return Number(zone ?? 0);
  const row = linesOf(host, '/proc/self/net/if_inet6', /^$/).find((words) => words[5] === zone);
  return Number.parseInt(row?.[1] ?? '0', 16);
}

/** glibc and c-ares take `variables` over the file. musl and Go do not, so both count. */
export function readResolverSettings(host: Host, variables: Environment): ResolverSettings {
  const servers: NameServer[] = [];
  let search: string[] | undefined;
  // Unlike the others, c-ares does not let a later `domain` replace a `search`.
  let lastSearch: string[] = [];
  let dots = 1;
  for (const [keyword = '', ...values] of linesOf(host, '/etc/resolv.conf', /[#;].*/s)) {
    const [first] = values;
    if (first === undefined) continue;
    if (/^search$/i.test(keyword)) [search, lastSearch] = [values, values];
    else if (/^domain$/i.test(keyword)) search = [first];
    else if (/^options$/i.test(keyword)) dots = dotsIn(values.join(' ')) ?? dots;
    else if (/^nameserver$/i.test(keyword)) {
      const address = serverAddressOf(first);
      if (address !== undefined) servers.push({ address, scope: scopeOf(host, first) });
    }
  }
  // Without such a line, resolvers search the domain in the machine's own name.
  search ??= [linesOf(host, '/proc/sys/kernel/hostname', /^[^.]*\.?/)[0]?.[0] ?? ''];
  const domains = [...search, ...lastSearch, ...(variables.LOCALDOMAIN ?? '').split(/[\s,]+/)];
  return {
    servers: servers.length > 0 ? servers.slice(0, MOST_SERVERS) : [LOCAL_SERVER],
    dots: Math.max(dots, dotsIn(variables.RES_OPTIONS ?? '') ?? 0),
    searchDomains: [...new Set(domains.map(plainName))].filter((domain) => domain !== ''),
  };
}

/** The entries of /etc/hosts for the names that are `wanted`, which gets each in lower case and without a last dot. */
export function readHostsFile(host: Host, wanted: (name: string) => boolean): ListedHost[] {
  return linesOf(host, '/etc/hosts', /#.*/s).flatMap(([text = '', ...written]) => {
    const names = written.map(plainName).filter(wanted);
    const address = names.length > 0 ? addressOf(text) : undefined;
    return address === undefined ? [] : names.map((name) => ({ name, address }));
  });
}
