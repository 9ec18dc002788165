// What a plan rests on, and the bytes that src/kernel/layouts/compiled.ts describes.
import { FACT, FIELD } from '../../kernel/layouts/compiled';

/** 'OWN_PROC' is written 'own proc'. */
type Words<Name extends string> = Name extends `${infer First}_${infer Rest}`
  ? `${Lowercase<First>} ${Words<Rest>}`
  : Lowercase<Name>;

export type Field = Words<keyof typeof FIELD>;
export const FIELDS = Object.keys(FIELD).map((name) => name.toLowerCase() as Field);

/** Texts hold a byte in each character. */
export interface Fact {
  readonly kind: Words<keyof typeof FACT>;
  /** A path, or else what a message calls it. */
  readonly subject: string;
  readonly args?: readonly (number | bigint)[];
  readonly detail?: string;
}

export const listOf = (texts: readonly string[]): string => texts.map((text) => `${text}\0`).join('');

/** With at least one NUL, up to a multiple of 8. */
export const ended = (text: string): string => text.padEnd((text.length & ~7) + 8, '\0');

export const asText = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1');

export function encodeFact({ kind, subject, args = [], detail = '' }: Fact): string {
  const data = ended(subject) + detail;
  const head = Buffer.alloc(8 + 8 * args.length);
  head.writeUInt16LE(FACT[kind.toUpperCase().replaceAll(' ', '_') as keyof typeof FACT], 0);
  head.writeUInt16LE(args.length, 2);
  head.writeUInt32LE(data.length, 4);
  for (const [index, arg] of args.entries())
    head.writeBigInt64LE(BigInt.asIntN(64, BigInt(arg)), 8 + 8 * index);
  return asText(head) + ended(data);
}

export const encodeFacts = (facts: readonly Fact[]): Buffer =>
  Buffer.from([...new Set(facts.map(encodeFact))].join(''), 'latin1');

/** Unlike facts, two equal texts both count. */
export const encodeTexts = (texts: readonly string[]): Buffer =>
  Buffer.from(texts.map((subject) => encodeFact({ kind: 'text', subject })).join(''), 'latin1');

/** Each fact's subject, by its bytes. */
export function splitFacts(bytes: Buffer): Map<string, string> {
  const subjects = new Map<string, string>();
  for (let start = 0, end = 0; start + 8 <= bytes.length; start = end) {
    const data = start + 8 + 8 * bytes.readUInt16LE(start + 2);
    end = data + 8 * Math.floor(bytes.readUInt32LE(start + 4) / 8 + 1);
    subjects.set(
      bytes.toString('latin1', start, end),
      bytes.toString('latin1', data, bytes.indexOf(0, data)),
    );
  }
  return subjects;
}
