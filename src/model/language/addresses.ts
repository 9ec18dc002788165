// IP addresses and networks, between text and numbers. IPv4 is mapped into IPv6, so that one form serves both.
import { type Refuse, shown } from '../errors';

/** The addresses that share their first `prefix` bits, of 128, with `bits`. */
export interface Network {
  readonly bits: bigint;
  readonly prefix: number;
}

export const ALL_IPV4: Network = { bits: 0xffff_0000_0000n, prefix: 96 };

export function firstBits(bits: bigint, prefix: number): bigint {
  const rest = BigInt(128 - prefix);
  return (bits >> rest) << rest;
}

export function networkHolds(outer: Network, inner: Network): boolean {
  return outer.prefix <= inner.prefix && firstBits(inner.bits, outer.prefix) === outer.bits;
}

const joined = (parts: readonly number[], width: bigint): bigint =>
  parts.reduce((bits, part) => (bits << width) | BigInt(part), 0n);

/** The last `count` pieces of an address, each `width` bits wide. */
export function piecesOfAddress(bits: bigint, count: number, width: number): number[] {
  return Array.from({ length: count }, (_, index) =>
    Number(BigInt.asUintN(width, bits >> BigInt(width * (count - 1 - index)))),
  );
}

type Bad = (mend: string) => never;

/** Only the dotted decimal form: libc also reads octal, hexadecimal and short ones, each to a surprise. */
function readIPv4(text: string, bad: Bad): bigint {
  const parts = text.split('.');
  if (/(^|\.)0x/i.test(text)) bad('write its four numbers in decimal, as in 192.0.2.1');
  if (parts.length !== 4 || !parts.every((part) => /^\d+$/.test(part)))
    bad('an IPv4 address is four numbers, as in 192.0.2.1, and a name does not end in a number');
  if (parts.some((part) => /^0\d/.test(part)))
    bad('leave out leading zeros, which some programs read as octal');
  if (parts.some((part) => Number(part) > 255)) bad('each of its numbers is at most 255');
  return joined(parts.map(Number), 8n);
}

function readIPv6(text: string, bad: Bad): bigint {
  if (text.includes('%')) bad('leave out the % and the interface; a rule holds on every interface');
  if (!text.includes(':')) bad('only an IPv6 address goes in brackets');
  const tail = text.slice(text.lastIndexOf(':') + 1);
  const groups = tail.includes('.')
    ? text.slice(0, -tail.length) + hexGroups(readIPv4(tail, bad), 2).join(':')
    : text;
  const halves = groups.split('::').map((half) => (half === '' ? [] : half.split(':')));
  const [head = [], rest] = halves;
  if (halves.length > 2) bad(':: may stand only once');
  if (!halves.flat().every((group) => /^[\da-f]{1,4}$/i.test(group)))
    bad('each group is 1 to 4 hexadecimal digits, as in [2001:db8::1]');
  const left = 8 - head.length - (rest?.length ?? 0);
  if (rest ? left < 1 : left !== 0) bad('an IPv6 address has eight groups, or fewer around a ::');
  const all = [...head, ...Array<string>(left).fill('0'), ...(rest ?? [])];
  return joined(
    all.map((group) => Number.parseInt(group, 16)),
    16n,
  );
}

function hexGroups(bits: bigint, count: number): string[] {
  return piecesOfAddress(bits, count, 16).map((group) => group.toString(16));
}

/** The shortest form, as RFC 5952 has it. */
function formatIPv6(bits: bigint): string {
  const text = hexGroups(bits, 8).join(':');
  const [zeros] = [...text.matchAll(/(?:^|:)0(?::0)+(?::|$)/g)].sort(
    ([a], [b]) => b.replaceAll(':', '').length - a.replaceAll(':', '').length,
  );
  return zeros ? `${text.slice(0, zeros.index)}::${text.slice(zeros.index + zeros[0].length)}` : text;
}

/** As a rule has it: `192.0.2.1`, `192.0.2.0/24`, `[2001:db8::]/32`. */
export function formatNetwork(network: Network): string {
  const { bits, prefix } = network;
  const isIPv4 = networkHolds(ALL_IPV4, network);
  const address = isIPv4 ? piecesOfAddress(bits, 4, 8).join('.') : `[${formatIPv6(bits)}]`;
  return prefix === 128 ? address : `${address}/${isIPv4 ? prefix - ALL_IPV4.prefix : prefix}`;
}

/** Reads what `formatNetwork` writes, and the other spellings of IPv6. */
export function readNetwork(text: string, refuse: Refuse): Network {
  const slash = text.includes('/') ? text.indexOf('/') : text.length;
  const address = text.slice(0, slash);
  const bad: Bad = (mend) => refuse(`bad address ${shown(address)}`, mend);
  const isIPv6 = address.startsWith('[');
  if (isIPv6 && !address.endsWith(']'))
    refuse(`bad address ${shown(text)}`, 'only a prefix length goes after the ], as in [2001:db8::]/32');
  const bits = isIPv6 ? readIPv6(address.slice(1, -1), bad) : ALL_IPV4.bits | readIPv4(address, bad);
  if (slash === text.length) return { bits, prefix: 128 };

  const length = text.slice(slash + 1);
  const most = isIPv6 ? 128 : 32;
  if (!/^(0|[1-9]\d*)$/.test(length) || Number(length) > most)
    refuse(`bad prefix length ${shown(length)}`, `for IPv${isIPv6 ? 6 : 4} it is a number from 0 to ${most}`);
  const prefix = 128 - most + Number(length);
  const first = firstBits(bits, prefix);
  if (first !== bits) {
    const [network, alone] = [formatNetwork({ bits: first, prefix }), formatNetwork({ bits, prefix: 128 })];
    refuse(
      `bits beyond the prefix in ${shown(text)}`,
      `write ${network} for the network, or ${alone} for the address`,
    );
  }
  return { bits, prefix };
}
