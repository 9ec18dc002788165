// A command may take privileges from itself, with restrict() or another ppriv. Its rules cannot be read
// back, so a refusal that nothing else accounts for is put down to them.

import { CONFINED_RIGHTS } from '../../enforce/landlock/layer';
import { PROBE_RIGHTS } from '../../kernel/landlock';
import { type Architecture, syscallNumber } from '../../kernel/syscalls';
import type { Confinable } from '../../policy/policy';
import type { Meaning, Need } from '../need';
import { type Call, fieldOf, type Watch, WHEN } from '../protocol';

export function ownDropWatches(arch: Architecture): [number, Watch][] {
  return [
    [syscallNumber('seccomp', arch), { when: WHEN.SUCCESS, reads: {} }],
    [syscallNumber('landlock_create_ruleset', arch), { when: WHEN.SUCCESS, reads: { 0: 'bytes' } }],
  ];
}

export class OwnDrops {
  #hasDropped = false;
  /** What its Landlock layers govern. */
  #fileRights = 0;

  /** Takes a call of `ownDropWatches` that has succeeded. */
  note(call: Call): void {
    if (fieldOf(call, 0, 0) === PROBE_RIGHTS) return;
    this.#hasDropped ||= call.args[0] !== 0n;
    this.#fileRights |= fieldOf(call, 0, 0);
  }

  unmet(call: Call, { needs }: Meaning): Need[] {
    const suspects = this.#hasDropped ? needs.filter(({ errno }) => errno === -(call.result ?? 0)) : [];
    const governed = suspects.filter(
      ({ privilege }) => (CONFINED_RIGHTS[privilege as Confinable]?.files ?? 0) & this.#fileRights,
    );
    return governed.length > 0 ? governed : suspects.slice(-1);
  }
}
