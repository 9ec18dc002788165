// The fact on what `stat` says of a path.
import { type Fact, FIELDS, type Field } from './facts';

export const TYPE_BITS = 0o170000n;

export type Status = Partial<Record<Field, bigint>>;

/** `found` is the fields that count, or minus the error. */
export function statusFact(path: string, follows: boolean, found: Status | number): Fact {
  const [error, status] = typeof found === 'number' ? [found, {} as Status] : [0, found];
  const bits = FIELDS.reduce((sum, field, index) => sum | (Number(field in status) << index), 0);
  const values = FIELDS.flatMap((field) => status[field] ?? []);
  return { kind: 'status', subject: path, args: [error, Number(follows), bits, ...values] };
}
