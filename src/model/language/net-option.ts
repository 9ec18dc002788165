// The value of `--net`: a host with an optional port, or a URL.
import { type Refuse, shown } from '../errors';
import { readHost } from './hosts';
import { type PortObject, readPort } from './ports';

export const HTTPS_PORT = 443;

const SCHEME_PORTS: ReadonlyMap<string, number> = new Map(
  Object.entries({
    http: 80,
    https: HTTPS_PORT,
    ws: 80,
    wss: HTTPS_PORT,
    ssh: 22,
    git: 9418,
    postgres: 5432,
    postgresql: 5432,
    mysql: 3306,
    redis: 6379,
    rediss: 6379,
    mongodb: 27017,
  }),
);

const URL_START = /^(?:[a-z]+\+)?([a-z][a-z\d.-]*):\/\/([^/?#\\]*)/i;
const HOST_AND_PORT = /^(.*?)(?::(\d+(?:-\d+)?|\*)(?:\/tcp)?)?$/s;

/** People leave out the brackets of an IPv6 address when there is no port. */
function withBrackets(text: string): string {
  return text.replace(/^([\da-f]*:[\da-f]*:[\da-f:.]*)(\/\d+)?$/i, '[$1]$2');
}

function hostAndPort(text: string, usualPort: number | undefined, refuse: Refuse): PortObject {
  const [, host = '', port = usualPort] = HOST_AND_PORT.exec(withBrackets(text)) ?? [];
  const [name = ''] = host.split('/', 1);
  if (/^\d*$/.test(host))
    refuse(`no host in ${shown(text)}`, `for a server on this machine, write localhost:${host || port}`);
  if (/[\s,]/.test(host)) refuse(`several hosts in ${shown(text)}`, 'give each one by itself');
  if (host === '*') refuse('a * for every host', 'write all for the whole network');
  if (/\/udp$/i.test(host)) refuse(`UDP in ${shown(text)}`, 'only all, the whole network, opens UDP');
  if (name !== host && !/^[\d.]+$|\]$/.test(name))
    refuse(`a path after the host ${shown(name)}`, 'a host is opened whole, so leave the path out');
  if (port === undefined) refuse(`no port is known for ${shown(text)}`, 'add it after a colon');
  return { ...readPort(`${port}/tcp`, refuse), host: readHost(host, refuse) };
}

export function readNetOption(text: string, refuse: Refuse): PortObject {
  const [, scheme, authority] = URL_START.exec(text) ?? [];
  // A password can hold a slash, so only a URL whose host is plain may have an @ in its path. The text is not repeated.
  const isPlain =
    authority !== undefined && /^[\w.[\]:-]+$/.test(authority) && !/:\d*[a-z_][^\]]*$/i.test(authority);
  if (text.includes('@') && !isPlain)
    refuse('a user or a password before the host', 'leave out all up to the @, and give the host alone');
  if (scheme === undefined) return hostAndPort(text, HTTPS_PORT, refuse);
  return hostAndPort(authority ?? '', SCHEME_PORTS.get(scheme.toLowerCase()), refuse);
}
