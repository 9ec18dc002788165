// The names behind addresses: those that the run was answered with, and those of /etc/hosts.
import { LiveHost } from '../../host/live';
import { readHostsFile } from '../../host/resolver-files';
import { ALL_IPV4, formatNetwork } from '../../model/language/addresses';
import { readHost } from '../../model/language/hosts';

export interface Answer {
  readonly name: string;
  /** As rules spell them. */
  readonly addresses: readonly string[];
  /** It did not fit in the packet. */
  readonly isCut: boolean;
}

const [HEADER_SIZE, TRUNCATED, POINTER, TYPE_A, TYPE_AAAA] = [12, 2, 0xc0, 1, 28];

/** From 4 or 16 bytes, one in each character. */
export function addressOf(bytes: string): string {
  const bits = BigInt(`0x0${Buffer.from(bytes, 'latin1').toString('hex')}`);
  return formatNetwork({ bits: bytes.length === 4 ? ALL_IPV4.bits | bits : bits, prefix: 128 });
}

export const isEveryAddress = (address: string): boolean => address === '0.0.0.0' || address === '[::]';
export const isLocalhost = (address: string): boolean =>
  address === '127.0.0.1' || address === '[::1]' || isEveryAddress(address);
export const isLoopback = (address: string): boolean => isLocalhost(address) || address.startsWith('127.');

/** Whatever a server or a file says becomes a rule only if it is one plain name. */
export function plainName(text: string): string | undefined {
  if (!/^[!-~]+$/.test(text)) return undefined;
  try {
    const host = readHost(text, (problem) => {
      throw problem;
    });
    return host.kind === 'name' ? host.text : undefined;
  } catch {
    return undefined;
  }
}

/** A DNS response, a byte in each character. All its addresses are the question's, through whatever aliases. */
export function readAnswer(bytes: string): Answer | undefined {
  const wordAt = (at: number): number => (bytes.charCodeAt(at) << 8) | bytes.charCodeAt(at + 1);
  let at = HEADER_SIZE;
  const labels = (): string[] => {
    const found: string[] = [];
    for (let size = bytes.charCodeAt(at); size > 0 && size < POINTER; size = bytes.charCodeAt(at)) {
      found.push(bytes.slice(at + 1, at + 1 + size));
      at += 1 + size;
    }
    at += bytes.charCodeAt(at) >= POINTER ? 2 : 1;
    return found;
  };
  const name = plainName(labels().join('.'));
  if (name === undefined || ![TYPE_A, TYPE_AAAA].includes(wordAt(at))) return undefined;
  at += 4;
  const addresses: string[] = [];
  for (let left = wordAt(6); left > 0 && at < bytes.length; left--) {
    labels();
    const [type, size] = [wordAt(at), wordAt(at + 8)];
    const data = bytes.slice(at + 10, at + 10 + size);
    if (data.length === (type === TYPE_A ? 4 : type === TYPE_AAAA ? 16 : -1)) addresses.push(addressOf(data));
    at += 10 + size;
  }
  return { name, addresses, isCut: (bytes.charCodeAt(2) & TRUNCATED) !== 0 };
}

/** The first name that /etc/hosts has for each address. */
export function listedNames(): Map<string, string> {
  const listed = readHostsFile(new LiveHost(), (name) => plainName(name) !== undefined).reverse();
  return new Map(listed.map(({ name, address }) => [formatNetwork({ bits: address, prefix: 128 }), name]));
}
