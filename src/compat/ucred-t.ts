import { invalidArgument } from '../model/errors';
import type { Ucred } from '../process/c-only/ucred';

/** The credential of a process or of a socket's peer. Not every field need be known. Freeing it is optional. */
export class ucred_t {
  readonly #fields: Ucred;

  /** @internal */
  constructor(fields: Ucred) {
    this.#fields = fields;
  }

  /** @internal */
  static fieldsOf(uc: unknown): Ucred {
    if (typeof uc === 'object' && uc !== null && #fields in uc) return uc.#fields;
    throw invalidArgument('the credential', 'a ucred_t', uc);
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const { pid, uid, gid, groups } = this.#fields;
    return `ucred_t(${JSON.stringify({ pid, uid, gid, groups })})`;
  }
}
