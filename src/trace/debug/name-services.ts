// The sockets through which glibc looks up hosts and users. It mostly does without them, so their refusal is
// told only where the run shows that it could not.
import { readFileSync } from 'node:fs';
import { showBytes } from '../folders';
import type { Item, Setting } from '../grants/item';
import { socketItem } from '../grants/network-items';

const RESOLVER = /\/systemd\/resolve\//;
const USERS = /\/systemd\/userdb\//;
const SOURCES = '/etc/nsswitch.conf';

function asksNameServers(): boolean {
  try {
    return !/^\s*hosts:(?![^#\n]*\bdns\b)/m.test(readFileSync(SOURCES, 'latin1'));
  } catch {
    // That is glibc's default.
    return true;
  }
}

export class NameServices {
  readonly #refused = new Set<string>();

  add(path: string): void {
    this.#refused.add(path);
  }

  /** For a run in which no name was found or refused by way of DNS. */
  resolverItems(setting: Setting, hasFailed: boolean): Item[] {
    const paths = [...this.#refused].filter((path) => RESOLVER.test(path));
    if (paths.length === 0) return [];
    const hasFallback = asksNameServers();
    if (hasFallback && !hasFailed) return [];
    const safer = hasFallback
      ? 'name a server that answers in /etc/resolv.conf'
      : `add dns to the hosts line of ${SOURCES}`;
    return paths.map((path) => ({
      text: socketItem(path, setting).text,
      warnings: [
        `the command tried to look a name up through ${showBytes(path)}, which is closed, and got no address in another way`,
        `it is safer to ${safer}: that socket looks up every name, and ppriv does not see the answers, so a host then needs a rule on its address`,
      ],
    }));
  }

  /** For a run that has failed with no other denial. */
  notes(): string[] {
    return [...this.#refused]
      .filter((path) => USERS.test(path))
      .map(
        (path) => `if a user or group was not found, the command may need {unix_socket}:${showBytes(path)}`,
      );
  }
}
