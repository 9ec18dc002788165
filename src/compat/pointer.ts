import { invalidArgument } from '../model/errors';

/** Stands for a pointer to a result: the call sets `value`. */
export interface Pointer<Value> {
  value?: Value | null;
}

/** `what` names the argument. */
export function store<Value>(what: string, pointer: Pointer<Value> | null, value: Value | null): void {
  if (typeof pointer !== 'object' || pointer === null || !Reflect.set(pointer, 'value', value))
    throw invalidArgument(what, 'a writable object', pointer);
}
