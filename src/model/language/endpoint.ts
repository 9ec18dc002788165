// The object of a network rule: a port, or a host and a port.
import { type Refuse, shown } from '../errors';
import { isLocalhost, readHost } from './hosts';
import { type PortObject, readPort, resemblesPort } from './ports';

/** What a rule is about, as far as that decides which objects it takes. */
interface Subject {
  readonly deny: boolean;
  readonly privileges: readonly string[];
}

const SCHEME_PORTS: Readonly<Record<string, number>> = { http: 80, ws: 80, ssh: 22 };

function refuseUrl(text: string, refuse: Refuse): void {
  const [, scheme, authority] = /^([a-z][a-z\d+.-]*):\/\/([^/?#]*)/i.exec(text) ?? [];
  if (scheme === undefined || authority === undefined) return;
  // What stands before an @ is a password, and a path may hold a token: neither is repeated.
  const host = authority.slice(authority.lastIndexOf('@') + 1);
  const key = scheme.toLowerCase();
  const port = /:\d+$/.test(host) ? '' : `:${Object.hasOwn(SCHEME_PORTS, key) ? SCHEME_PORTS[key] : 443}`;
  const example = /^[\w.:*[\]-]{1,80}$/.test(host) ? host + port : 'api.example:443';
  refuse('a URL in place of a host', `write the host and its port, as in ${example}/tcp`);
}

function refuseWithoutPort(text: string, refuse: Refuse): never {
  const host = text.replace(/(:|\/(tcp|udp|\*))$/i, '');
  const example = /^[\w.:*[\]/-]{1,80}$/.test(host) ? host : 'api.example';
  return refuse(
    `the host ${shown(host)} without a port`,
    `write ${example}:443/tcp, or ${example}:*/tcp for every port`,
  );
}

/** Where the port starts. Colons in brackets belong to the address. */
function findPort(text: string, shape: string, refuse: Refuse): number {
  const closed = shape.startsWith('[') ? shape.indexOf(']') : 0;
  if (closed < 0)
    refuse(`a [ without its ] in ${shown(text)}`, 'IPv6 is written as in [2001:db8::1]:443/tcp');
  const colon = shape.indexOf(':', closed);
  if (colon >= 0 && shape.includes(':', colon + 1)) {
    if (closed === 0 && /^[\da-f]*:[\da-f]*:/i.test(text))
      refuse(`an IPv6 address without brackets in ${shown(text)}`, 'write it as in [2001:db8::1]:443/tcp');
    refuse(`more than one host or port in ${shown(text)}`, 'give each a rule of its own');
  }
  if (colon < 0 || colon === text.length - 1) refuseWithoutPort(text, refuse);
  if (colon === 0 || text.slice(0, colon) === '*')
    refuse(
      `no host before the port in ${shown(text)}`,
      'for every host, write the port alone, as in 443/tcp',
    );
  return colon + 1;
}

/** What a variable or a backslash gave is text: it cannot make a wildcard, a network or a port of its own. */
function checkLiterals(text: string, shape: string, refuse: Refuse): void {
  const closed = shape.startsWith('[') ? shape.indexOf(']') : 0;
  for (const { 0: sign, index } of text.matchAll(/[*/:[\]]/g)) {
    if (shape[index] !== sign && !(sign === ':' && index < closed)) {
      refuse(
        `a ${sign} from a variable or a backslash in a network rule`,
        'a variable gives only a name, an address or a number; write the rest in the rule',
      );
    }
  }
}

/** `shape` is `text` with a NUL for each character that is no syntax, as `readObjectText` gives it. */
export function readEndpoint(text: string, shape: string, rule: Subject, refuse: Refuse): PortObject {
  const portFrom = (start: number): PortObject => {
    const port = text.slice(start);
    if (shape.slice(start) !== port)
      refuse(`bad port ${shown(port)}`, 'a variable may give only its number, and nothing is quoted');
    return readPort(port, refuse);
  };
  if (resemblesPort(text)) return portFrom(0);
  if (/^(\.{0,2}\/|~)/.test(text)) {
    refuse(
      `the path ${shown(text)} in a network rule`,
      'network rules take a port, as in 443/tcp; a named socket takes {unix_socket}',
    );
  }
  if (!/[.:[]|^[a-z\x80-\uffff]/i.test(text)) return portFrom(0);
  refuseUrl(text, refuse);
  checkLiterals(text, shape, refuse);

  const start = findPort(text, shape, refuse);
  const host = readHost(text.slice(0, start - 1), refuse);
  const port = portFrom(start);
  if (rule.privileges.some((name) => name !== 'net_access'))
    refuse('a host for net_privaddr', 'only net_access takes a host; give net_privaddr the port alone');
  if (rule.deny && host.kind !== 'address' && !isLocalhost(host)) {
    refuse(
      `the name ${shown(text.slice(0, start - 1))} in a denial`,
      'a program could still use its address, so deny addresses, or grant only the names that it needs',
    );
  }
  if (port.protocol === 'udp' || (port.protocol === '*' && !rule.deny))
    refuse(`UDP for a host in ${shown(text)}`, 'a host takes only tcp; looking its name up needs no rule');
  return { ...port, host };
}
