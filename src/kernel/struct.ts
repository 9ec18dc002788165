// C structs as data. The build declares those of ./layouts in C, and `encodeRows` writes their bytes.

const WIDTHS = { u8: 1, i8: 1, u16: 2, u32: 4, i32: 4, u64: 8, i64: 8, char: 1 } as const;

/** A field's name and type, and its length if it is an array. A length of 0 is for a last array of any length. */
export type StructField = readonly [name: string, type: keyof typeof WIDTHS, length?: number];

/** Little-endian and without padding: the build fails if C would add any. */
export type Struct = readonly StructField[];

/** A field that is left out, and the rest of a short array, are zero. */
export type Row<S extends Struct> = {
  readonly [Field in S[number] as Field[0]]?: Field[2] extends number ? ArrayLike<number> : number | bigint;
};

/** Without a last array of any length. */
export function sizeOf(struct: Struct): number {
  return struct.reduce((size, [, type, length = 1]) => size + WIDTHS[type] * length, 0);
}

export function offsetOf<S extends Struct>(struct: S, field: S[number][0]): number {
  return sizeOf(
    struct.slice(
      0,
      struct.findIndex(([name]) => name === field),
    ),
  );
}

export function encodeRows<S extends Struct>(struct: S, rows: readonly Row<S>[]): Uint8Array {
  const bytes: number[] = [];
  const add = (value: number | bigint, width: number): void => {
    if (width === 8) {
      add(Number(BigInt(value) & 0xffffffffn), 4);
      add(Number(BigInt(value) >> 32n), 4);
    } else for (let shift = 0; shift < 8 * width; shift += 8) bytes.push(Number(value) >> shift);
  };
  for (const row of rows as readonly Record<string, ArrayLike<number> | number | bigint | undefined>[]) {
    for (const [name, type, length] of struct) {
      const value = row[name] ?? (length === undefined ? 0 : []);
      const values = typeof value === 'object' ? value : [value];
      if (length && values.length > length) throw new RangeError(`${name} holds at most ${length} values`);
      for (let index = 0; index < (length || values.length); index++) add(values[index] ?? 0, WIDTHS[type]);
    }
  }
  return new Uint8Array(bytes);
}
