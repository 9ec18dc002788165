// What the names in the rules come to, by this machine's resolver.
import type { Host } from '../../host/host';
import { type ResolverSettings, readHostsFile, readResolverSettings } from '../../host/resolver-files';
import type { HostGrants, NameGrant } from './supervision';

const isHostName = (name: string): boolean =>
  name.length <= 253 && /^[\w-]{1,63}(\.[\w-]{1,63})*$/.test(name);

/** A wildcard gets no search domain: that would tell a second zone whatever the program puts in a name. */
function withSearchDomains(grant: NameGrant, { searchDomains, dots }: ResolverSettings): NameGrant[] {
  if (grant.wildcard) return [grant];
  const longer = searchDomains.map((domain) => `${grant.name}.${domain}`).filter(isHostName);
  const isSearchedFirst = grant.name.split('.').length <= dots;
  return isSearchedFirst
    ? [grant, ...longer.map((name) => ({ ...grant, name }))]
    : [{ ...grant, fallbacks: longer }];
}

function matcherOf(grants: readonly NameGrant[]): (name: string) => boolean {
  const texts = new Set(grants.map(({ name, wildcard }) => (wildcard ? `.${name}` : name)));
  return (name) => {
    if (!isHostName(name)) return false;
    let dot = name.indexOf('.');
    while (dot >= 0 && !texts.has(name.slice(dot))) dot = name.indexOf('.', dot + 1);
    return dot >= 0 || texts.has(name);
  };
}

/** The files are read now, so that a command that may write them cannot open an address by doing so. */
export function resolveNames(
  grants: readonly NameGrant[],
  host: Host,
): Pick<HostGrants, 'servers' | 'names' | 'listed'> {
  const settings = readResolverSettings(host, grants.length > 0 ? host.environment : {});
  const names = grants.flatMap((grant) => withSearchDomains(grant, settings));
  return {
    servers: settings.servers,
    names,
    listed: names.length > 0 ? readHostsFile(host, matcherOf(names)) : [],
  };
}
