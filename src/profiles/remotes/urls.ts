// The addresses that git's settings give its remotes.

import type { Setting } from '../git/syntax';

export interface Address {
  readonly scheme: string;
  readonly user?: string | undefined;
  readonly host: string;
  readonly port?: string | undefined;
}

const URL_FORM = /^([a-z+]+):\/\/(?:([^/]*)@)?(\[[^\]/]*\]|[^:/]*)(?::(\d*))?(?:\/|$)/;
/** `user@host:path`, or `[user@host:port]:path`. Two colons follow the name of a remote helper. */
const SCP_FORM = /^(?:([^/:[]*)@)?(\[[^\]/]*\]|[^:/]+):(?!:|\/\/)/;

/** It gives nothing for a local path or a remote helper. */
export function addressOf(url: string): Address | undefined {
  const scpLike = url.replace(/^\[([^\]/:]+):(\d+)\]:/, 'ssh://$1:$2/').replace(SCP_FORM, 'ssh://$1@$2/');
  const [, scheme, user, host, port] = URL_FORM.exec(scpLike) ?? [];
  if (!scheme || !host) return undefined;
  return {
    scheme: scheme.replace(/^(?:git\+ssh|ssh\+git)$/, 'ssh'),
    user: user || undefined,
    host: host.replace(/^\[(.*)\]$/, '$1'),
    port: port || undefined,
  };
}

/** The longest start that fits is replaced. */
function rewritten(url: string, aliases: readonly Setting[]): string | undefined {
  let best: Setting | undefined;
  for (const alias of aliases)
    if (url.startsWith(alias.value) && alias.value.length > (best?.value.length ?? -1)) best = alias;
  return best && best.subsection + url.slice(best.value.length);
}

/**
 * Each URL for fetching or pushing, with the name of its remote. `branch.*.remote` can be a URL too, but a confined
 * command may set that, and `submodule.*.url` is a copy from `.gitmodules`.
 */
export function remoteUrlsIn(settings: readonly Setting[]): (readonly [string, string])[] {
  const named = (key: string): Setting[] => settings.filter((one) => one.key === key);
  const [aliases, pushAliases] = [named('url.insteadof'), named('url.pushinsteadof')];
  const pushUrls = named('remote.pushurl');
  const withPushUrl = new Set(pushUrls.map(({ subsection }) => subsection));
  return [...named('remote.url'), ...pushUrls].flatMap(({ subsection: name, value }) => {
    const forPush = withPushUrl.has(name) ? undefined : rewritten(value, pushAliases);
    return [rewritten(value, aliases) ?? value, ...(forPush ? [forPush] : [])].map(
      (url) => [name, url] as const,
    );
  });
}
