import type { Credential } from '../model/credential/credential';
import type { Ids } from '../model/credential/ids';
import { invalidArgument, PrivError } from '../model/errors';

export interface CredentialFields {
  readonly uid: Ids;
  readonly gid: Ids;
  readonly groups: readonly number[];
  readonly zoneid: number;
  /** Only its sets and its awareness count. */
  readonly privileges: Credential;
}

/** A mutable credential, as a driver sees it. */
export class cred_t {
  #fields: CredentialFields;
  readonly #isShared: boolean;

  /** @internal */
  constructor(fields: CredentialFields, isShared = false) {
    this.#fields = fields;
    this.#isShared = isShared;
  }

  /** @internal */
  static fieldsOf(cr: unknown): CredentialFields {
    if (typeof cr === 'object' && cr !== null && #fields in cr) return cr.#fields;
    throw invalidArgument('the credential', 'a cred_t', cr);
  }

  /** @internal Where a kernel would panic. */
  static refuseShared(cr: unknown): void {
    if (typeof cr === 'object' && cr !== null && #isShared in cr && cr.#isShared) {
      throw new PrivError(
        'EPERM',
        "the process's credential is shared and read-only: change a crdup() of it",
      );
    }
  }

  /** @internal */
  static update(cr: cred_t, changes: Partial<CredentialFields>): void {
    cr.#fields = { ...cr.#fields, ...changes };
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const { uid, gid, groups, zoneid } = this.#fields;
    return `cred_t(${JSON.stringify({ uid, gid, groups, zoneid })})`;
  }
}
