// The host of a network rule: a name, every name below one, an address or a network.
import { type Refuse, shown } from '../errors';
import { formatNetwork, readNetwork } from './addresses';

/** The host of a network rule. */
export interface Host {
  /** A `wildcard` stands for every name below `text`, and an `address` may be a whole network. */
  readonly kind: 'name' | 'wildcard' | 'address';
  /** In its one spelling: `xn--bcher-kva.example`, `192.0.2.0/24`, `[2001:db8::1]`. */
  readonly text: string;
}

const LONGEST_LABEL = 63;
const LONGEST_NAME = 253;
/** Several characters of another script may come to one in DNS, but not more than this. */
const LONGEST_WRITTEN = 4 * LONGEST_NAME;

/** The one name that stands for fixed addresses, whatever a resolver says. */
export const isLocalhost = ({ kind, text }: Host): boolean => kind === 'name' && text === 'localhost';

export const formatHost = ({ kind, text }: Host): string => (kind === 'wildcard' ? `*.${text}` : text);

/** As for URLs, a last label that is a number makes the whole an IPv4 address. */
const endsInNumber = (text: string): boolean => /(^|\.)(\d+|0x[\da-f]*)\.?$/i.test(text);

function checkCharacters(name: string, bad: (mend: string) => never): void {
  const [odd] = /[^\w.\x80-\uffff-]/.exec(name) ?? [];
  if (odd === '*') bad('a * stands only for the first labels, as in *.cdn.example');
  if (odd !== undefined)
    bad(`a name has letters, digits, hyphens, underscores and dots, and no ${shown(odd)}`);
}

/** Spelled by the URL parser, as the programs that look it up do. The extra label keeps it from seeing an address. */
function inAscii(name: string): string | undefined {
  if (!/[^ -~]/.test(name)) return name.toLowerCase();
  try {
    return new URL(`http://${name}.x`).hostname.slice(0, -'.x'.length);
  } catch {
    return undefined;
  }
}

function readName(written: string, whole: string, refuse: Refuse): string {
  const bad = (mend: string): never => refuse(`bad host name ${shown(whole)}`, mend);
  const tooLong = `a name has at most ${LONGEST_NAME} characters`;
  if (written.length > LONGEST_WRITTEN) bad(tooLong);
  checkCharacters(written, bad);
  const name = (inAscii(written) ?? bad('DNS has no spelling for it')).replace(/\.$/, '');
  checkCharacters(name, bad);
  for (const label of name.split('.')) {
    if (label === '') bad('a dot stands only between two labels; every name below one is *.example');
    if (label.length > LONGEST_LABEL) bad(`a label has at most ${LONGEST_LABEL} characters`);
    if (label.startsWith('-') || label.endsWith('-')) bad('a label neither starts nor ends with a hyphen');
  }
  if (name.length > LONGEST_NAME) bad(tooLong);
  if (endsInNumber(name)) bad('a name does not end in a number; a network is written as 192.0.2.0/24');
  return name;
}

export function readHost(text: string, refuse: Refuse): Host {
  const [address = ''] = text.split('/', 1);
  if (/^[\d.*]+$/.test(address) && /\d/.test(address) && address.includes('*'))
    refuse(`bad address ${shown(address)}`, 'a network is written with its prefix length, as 192.0.2.0/24');
  if (text.startsWith('*.')) return { kind: 'wildcard', text: readName(text.slice(2), text, refuse) };
  if (text.startsWith('[') || endsInNumber(address))
    return { kind: 'address', text: formatNetwork(readNetwork(text, refuse)) };
  if (address !== text)
    refuse(`a path or a prefix length after the name in ${shown(text)}`, 'a rule names the host alone');
  return { kind: 'name', text: readName(text, text, refuse) };
}
