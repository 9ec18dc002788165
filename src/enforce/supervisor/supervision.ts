// What only the supervisor can hold, resolved into plain data.

import type { ListedHost, NameServer } from '../../host/resolver-files';
import type { PathPattern } from '../../policy/patterns';
import type { PortRange } from '../../policy/port-ranges';

/** TCP ports on a network. `bytes` are 16, with IPv4 mapped into IPv6, and `prefix` counts bits of all 128. */
export interface AddressRange {
  readonly bytes: readonly number[];
  readonly prefix: number;
  readonly ports: PortRange;
}

/** TCP ports on whatever a name resolves to. `name` is in lower-case ASCII, without a last dot. */
export interface NameGrant {
  readonly name: string;
  /** Every name below it, and not the name itself. */
  readonly wildcard: boolean;
  readonly ports: PortRange;
  /** The name in each search domain, where resolvers turn once it proves not to exist. */
  readonly fallbacks?: readonly string[];
}

export interface HostGrants {
  /** A bare port is a range with the prefix 0. */
  readonly granted: readonly AddressRange[];
  /** These win, over names too. */
  readonly denied: readonly AddressRange[];
  readonly names: readonly NameGrant[];
  /** Those of the names that resolvers find without asking. */
  readonly listed: readonly ListedHost[];
  /** The only ones that are asked. Never empty. */
  readonly servers: readonly NameServer[];
  /** Any name may be looked up, though only those in `names` open an address. */
  readonly looksUpAll: boolean;
  /** `@loopback`: it may listen on loopback, and reach its own listeners. */
  readonly loopback: boolean;
}

export interface SocketGrants {
  /** The command's own sockets need no grant. */
  readonly granted: readonly PathPattern[];
  readonly denied: readonly PathPattern[];
}

/** Each part is `null` where no rule asks for it. */
export interface Supervision {
  readonly hosts: HostGrants | null;
  readonly sockets: SocketGrants | null;
  /** It cannot take copies of the command's sockets on this machine, so it makes them. */
  readonly makesSockets?: boolean;
  /** `@strict-write`: attributes change only where the paths grant writing. */
  readonly strictWrite: boolean;
  /** The table of the policy's entries, for the accesses that the supervisor judges. */
  readonly entries: Uint8Array;
}
