// C structs as data. The build declares those of ./layouts in C, and `encodeRows` writes their bytes.

const WIDTHS = { u8: 1, i8: 1, u16: 2, u32: 4, i32: 4, u64: 8, i64: 8, char: 1 } as const;

/** A field's name and type, and its length if it is an array. A length of 0 is for a last array of any length. */
export type StructField = readonly [name: string, type: keyof typeof WIDTHS, length?: number];

/** Little-endian and without padding: the build fails if C would add any. */
export type Struct = readonly StructField[];

/** Characters can be given as text with a byte in each. */
type Values<Field extends StructField> = Field[1] extends 'char'
  ? ArrayLike<number> | string
  : ArrayLike<number>;

/** A field that is left out, and the rest of a short array, are zero. */
export type Row<S extends Struct> = {
  readonly [Field in S[number] as Field[0]]?: Field[2] extends number ? Values<Field> : number | bigint;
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

type Value = ArrayLike<number> | string | number | bigint;

function writeNumber(view: DataView, at: number, value: number | bigint, width: number): void {
  if (width === 8) view.setBigUint64(at, BigInt(value), true);
  else if (width === 4) view.setUint32(at, Number(value), true);
  else if (width === 2) view.setUint16(at, Number(value), true);
  else view.setUint8(at, Number(value));
}

export function encodeRows<S extends Struct>(struct: S, given: readonly Row<S>[]): Uint8Array {
  const rows = given as readonly Record<string, Value | undefined>[];
  const fields = struct.map(([name, type, length]) => ({ name, width: WIDTHS[type], length }));
  const open = fields.find(({ length }) => length === 0);
  const openSize = (row: (typeof rows)[number]): number =>
    open ? open.width * ((row[open.name] as ArrayLike<unknown> | undefined)?.length ?? 0) : 0;
  const bytes = Buffer.alloc(rows.reduce((size, row) => size + openSize(row), rows.length * sizeOf(struct)));
  const view = new DataView(bytes.buffer);
  let at = 0;
  for (const row of rows) {
    for (const { name, width, length } of fields) {
      const value = row[name] ?? (length === undefined ? 0 : '');
      if (typeof value === 'number' || typeof value === 'bigint') {
        writeNumber(view, at, value, width);
        at += width;
        continue;
      }
      if (length && value.length > length) throw new RangeError(`${name} holds at most ${length} values`);
      if (typeof value === 'string') bytes.write(value, at, 'latin1');
      else if (width === 1) bytes.set(value, at);
      else
        for (let index = 0; index < value.length; index++)
          writeNumber(view, at + index * width, value[index] ?? 0, width);
      at += width * (length || value.length);
    }
  }
  return new Uint8Array(bytes.buffer);
}
