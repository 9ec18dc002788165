// C's mutable set, and its way to and from text.
import { invalidArgument, PrivError } from '../model/errors';
import type { System } from '../model/sets/priv-set';
import { PrivSet } from '../model/sets/priv-set';
import { store } from './pointer';

/** A mutable set of privileges. Freeing it is optional. */
export class priv_set_t {
  /** @internal */
  members: PrivSet<string>;
  // Keeps other objects from passing for a set, at run time and in the declarations.
  readonly #isSet = true;

  /** @internal */
  constructor(members: PrivSet<string>) {
    this.members = members;
  }

  /** @internal */
  static checked(set: unknown): priv_set_t {
    if (typeof set === 'object' && set !== null && #isSet in set) return set;
    throw invalidArgument('the set', 'a priv_set_t', set);
  }

  toString(): string {
    return this.members.toString();
  }

  toJSON(): string {
    return this.members.toString();
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `priv_set_t(${this})`;
  }
}

/** Stands for a `const char **`: the call sets `value`. */
export interface StringPointer {
  value?: string | null;
}

export function checkCharacter(character: unknown): void {
  if (typeof character !== 'string' || character.length > 2 || [...character].length !== 1) {
    throw invalidArgument('the separator', 'one character', character);
  }
}

/** Leaves the text from a bad item on in `end`, and otherwise `null`. */
export function parseSetText(
  system: System<string>,
  text: string,
  separators: string,
  end?: StringPointer | null,
): priv_set_t {
  if (end != null) store('the end pointer', end, null);
  if (typeof separators !== 'string') throw invalidArgument('the separators', 'a string', separators);
  try {
    return new priv_set_t(PrivSet.parse(text, { system, separators }));
  } catch (error) {
    if (end && error instanceof PrivError) end.value = error.rest ?? null;
    throw error;
  }
}
