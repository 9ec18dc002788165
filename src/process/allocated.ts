// Privileges that `ppriv/ddi` has allocated on this thread. They have names and numbers, and no effect on Linux.
import { hostSystem } from '../host/this-process';
import { Credential } from '../model/credential/credential';
import { PrivError } from '../model/errors';
import type { System } from '../model/sets/priv-set';
import { PrivSet } from '../model/sets/priv-set';
import { namedMask, spareMask } from '../model/sets/table';
import { translateBits } from '../model/sets/translate';

let grown: System<string> | undefined;

/** The host's table, then the allocated names. */
export function systemWithAllocated(): System<string> {
  return grown ?? hostSystem();
}

export function allocatePrivilege(name: string): void {
  grown = systemWithAllocated().allocate(name);
}

/** The same set in the host's table. */
export function withoutAllocated(set: PrivSet<string>): PrivSet {
  const host = hostSystem();
  const spare = (set.bits & spareMask(set.system.table)) === 0n ? 0n : spareMask(host.table);
  return PrivSet.fromBits(host, (set.bits & namedMask(host.table)) | spare);
}

/**
 * Runs `step` on a credential that knows the allocated names. Throws if it turns one of them on or off by itself,
 * because the kernel has no place to record that.
 */
export function decideWithAllocated(
  before: Credential,
  step: (cred: Credential<string>) => Credential<string>,
): Credential {
  if (!grown) return step(before) as Credential;
  const after = step(Credential.from({ ...before, ...before.stored }, { system: grown }));
  for (const { bits } of Object.values(after.stored)) {
    const { lost } = translateBits(bits, grown.table, before.system.table);
    if (lost) throw new PrivError('ENOTSUP', `Linux cannot turn the allocated privilege ${lost} on or off`);
  }
  return Credential.from({ ...after, ...after.stored }, { system: before.system });
}
