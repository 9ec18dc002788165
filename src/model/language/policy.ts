// From the bytes of a policy file to a specification.
import { PrivError, printable } from '../errors';
import type { System } from '../sets/priv-set';
import { checkSpecSize, MAX_SPEC_BYTES } from './limits';
import { type PolicySource, Scanner } from './scanner';
import { readSpec, type Spec } from './spec';

export const MAX_POLICY_BYTES = MAX_SPEC_BYTES;

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** How much of a file is looked at to tell a binary one from text with a stray byte. */
const SNIFFED = 1024;

function isAsciiText(byte = 0): boolean {
  return (byte >= 0x20 && byte < 0x7f) || (byte >= 0x09 && byte <= 0x0d);
}

/** Every policy starts with an ASCII character, so the first two bytes tell UTF-16 even without a mark. */
function encodingOf([first, second]: Uint8Array): Encoding {
  if ((first === 0xff && second === 0xfe) || (isAsciiText(first) && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && isAsciiText(second))) return 'utf-16be';
  return 'utf-8';
}

/** CRLF becomes LF here, so that every line break is one character to the parser. */
function decoded(bytes: Uint8Array, encoding: Encoding, stream: boolean): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream }).replaceAll('\r\n', '\n');
  } catch {
    return undefined;
  }
}

function textBeforeBadByte(bytes: Uint8Array, encoding: Encoding): string {
  let good = 0;
  let bad = bytes.length + 1;
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    if (decoded(bytes.subarray(0, middle), encoding, true) === undefined) bad = middle;
    else good = middle;
  }
  return decoded(bytes.subarray(0, good), encoding, true) ?? '';
}

function refuseFile(file: string, problem: string): never {
  throw new PrivError('EINVAL', `${printable(file)}: ${problem}`);
}

function decodePolicy(bytes: Uint8Array, source: PolicySource): string {
  const opening = bytes.subarray(0, 4).join();
  if (opening === '255,254,0,0' || opening === '0,0,254,255') {
    refuseFile(source.file, 'the policy is in UTF-32: save it as UTF-8');
  }
  const encoding = encodingOf(bytes);
  const text = decoded(bytes, encoding, false);
  if (text !== undefined && !text.includes('\0')) return text;

  const head = new TextDecoder(encoding).decode(bytes.subarray(0, SNIFFED));
  const controls = [...head].filter((character) => character < ' ' && !isAsciiText(character.charCodeAt(0)));
  if (controls.length > 1) refuseFile(source.file, 'this is a binary file, not a policy');
  const readable = text ?? textBeforeBadByte(bytes, encoding);
  const scanner = new Scanner(readable, source);
  if (text !== undefined)
    return scanner.refuser(text.indexOf('\0'))('a NUL byte', 'a policy is text, not a binary file');
  return scanner.refuser(readable.length)(
    `bytes that are not valid ${encoding.toUpperCase()}`,
    'save the policy as UTF-8',
  );
}

/** Whether it has nothing but blanks and comments. */
export function isEmptyPolicy(bytes: Uint8Array, source: PolicySource): boolean {
  return bytes.length <= MAX_POLICY_BYTES && !new Scanner(decodePolicy(bytes, source), source).nextItem();
}

export function readPolicy(bytes: Uint8Array, options: PolicySource & { system?: System }): Spec {
  const { file, variables, system } = options;
  const policy = { file, variables };
  checkSpecSize(`${printable(file)}: the policy`, bytes.length);
  const text = decodePolicy(bytes, policy);
  if (!new Scanner(text, policy).nextItem()) {
    const state = text.includes('#') ? 'empty but for comments' : 'empty';
    refuseFile(file, `the policy is ${state}: start it with "basic", or with "none" to allow nothing`);
  }
  return readSpec(text, { system, policy });
}
