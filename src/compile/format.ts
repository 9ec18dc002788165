// A compiled file: the launcher, then sections, then a trailer. native/launcher/compiled/compiled.c is the other half.
import { SECTION, TRAILER } from '../kernel/layouts/compiled';
import { sizeOf } from '../kernel/struct';
import { PrivError } from '../model/errors';

const SECTIONS = Object.keys(SECTION).map((name) => name.toLowerCase() as Lowercase<keyof typeof SECTION>);
export type Sections = Readonly<Record<(typeof SECTIONS)[number], Uint8Array>>;

const MAGIC = 'ppriv-1\n';
const TRAILER_SIZE = sizeOf(TRAILER);
const SMALLEST_PAGE = 4096;
const SEGMENT = {
  LOAD: 1,
  NOTE: 4,
  READ_WRITE: 6,
  SIZE: 56,
  MARK: 0x7670727070n,
  ALIGNMENT: 1n << 16n,
} as const;

/** Where each program header starts. */
function segmentsOf(file: Buffer): number[] {
  if (file.length < 64 || file.toString('latin1', 0, 4) !== '\x7fELF') return [];
  const first = Number(file.readBigUInt64LE(32));
  const all = Array.from({ length: file.readUInt16LE(56) }, (_, index) => first + index * SEGMENT.SIZE);
  return all.filter((at) => at + SEGMENT.SIZE <= file.length);
}

/** Turns the header of the launcher's notes into that of a last segment, which shows the whole file. */
function mapWhole(file: Buffer): void {
  const ofType = (type: number): number[] => segmentsOf(file).filter((at) => file.readUInt32LE(at) === type);
  const [last, note] = [ofType(SEGMENT.LOAD).at(-1), ofType(SEGMENT.NOTE).at(-1)];
  if (last === undefined || note === undefined || note < last)
    throw new PrivError(
      'ENOTSUP',
      'the launcher is damaged, or was built by an unusual linker: install ppriv again',
    );
  const { ALIGNMENT } = SEGMENT;
  const end = file.readBigUInt64LE(last + 16) + file.readBigUInt64LE(last + 40);
  const size = BigInt(file.length);
  file.writeUInt32LE(SEGMENT.LOAD, note);
  file.writeUInt32LE(SEGMENT.READ_WRITE, note + 4);
  const words = [0n, (end / ALIGNMENT + 1n) * ALIGNMENT, SEGMENT.MARK, size, size, ALIGNMENT];
  for (const [index, word] of words.entries()) file.writeBigUInt64LE(word, note + 8 + 8 * index);
}

function mix(sum: bigint, word: bigint): bigint {
  const product = BigInt.asUintN(64, (sum ^ word) * 0x9e3779b97f4a7c15n);
  return product ^ (product >> 32n);
}

/** Four sums take the words in turn, and the first takes those that are left over. */
function checksumOf(file: Buffer): bigint {
  const count = file.length / 8 - 2;
  const sums = [0n, 0n, 0n, 0n];
  for (let index = 0; index < count; index++) {
    const lane = index < (count & ~3) ? index % 4 : 0;
    sums[lane] = mix(sums[lane] as bigint, file.readBigUInt64LE(8 * index));
  }
  return sums.reduce(mix, 0n);
}

export function joinFile(launcher: Uint8Array, sections: Sections): Buffer {
  const trailer = Buffer.alloc(TRAILER_SIZE);
  let size = 0;
  const parts = [launcher, ...SECTIONS.map((name) => sections[name])].flatMap((part, index) => {
    const padding = Buffer.alloc(-part.length & 7);
    size += part.length + padding.length;
    trailer.writeUInt32LE(size, 4 * index);
    return [part, padding];
  });
  // The launcher has the kernel read the last byte as the start of a path, so a zero must follow it in the same page.
  const gap = Buffer.alloc((size + TRAILER_SIZE) % SMALLEST_PAGE === 0 ? 8 : 0);
  const file = Buffer.concat([...parts, gap, trailer]);
  mapWhole(file);
  file.writeBigUInt64LE(checksumOf(file), file.length - 16);
  file.write(MAGIC, file.length - 8, 'latin1');
  return file;
}

/** `head` is the start of a file. */
export function isCompiled(head: Buffer): boolean {
  return segmentsOf(head).some((at) => head.readBigUInt64LE(at + 24) === SEGMENT.MARK);
}

/** Nothing if the file is damaged. */
export function splitFile(file: Buffer): Record<keyof Sections, Buffer> | undefined {
  const trailer = file.length - TRAILER_SIZE;
  if (trailer < 0 || trailer % 8 || file.toString('latin1', file.length - 8) !== MAGIC) return undefined;
  if (file.readBigUInt64LE(file.length - 16) !== checksumOf(file)) return undefined;
  const start = (index: number): number => file.readUInt32LE(trailer + 4 * index);
  const entries = SECTIONS.map((name, index) => [name, file.subarray(start(index), start(index + 1))]);
  return Object.fromEntries(entries);
}
