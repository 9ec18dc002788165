// Under @mask a denial is held by a mount, which gives errors that Landlock never does.
// This process is outside the command's mount namespace, so it sees what lies under each mask.

import type { Assignment } from '../../enforce/assignment';
import { isWithin } from '../../kernel/byte-path';
import { ERRNO } from '../../kernel/constants';
import { MASK } from '../../kernel/encode';
import type { ResolvedRule } from '../../policy/policy';
import type { PathPrivilege } from '../grants/path-rules';
import type { KnownCall } from '../meaning';
import type { Place, Places } from '../places';
import type { Call } from '../protocol';
import { filesAllow } from '../unrestricted';
import { foremost, RulesOn } from './obstacles';

export const EROFS = 30;

/** A call that a mask has stopped. */
export interface Masked {
  readonly privilege: PathPrivilege;
  readonly path: string;
  readonly denials: readonly ResolvedRule[];
  /** Where the error or the denial does not speak for itself. It follows the path. */
  readonly why: string | undefined;
}

const HIDING = [MASK.HIDDEN, MASK.UNLISTED];
const STOPS: Readonly<Record<PathPrivilege, readonly string[]>> = {
  file_read: HIDING,
  file_write: [...HIDING, MASK.READ_ONLY, MASK.INERT],
  proc_exec: [...HIDING, MASK.NO_EXEC, MASK.INERT],
};
const HOLDING: readonly string[] = [MASK.PINNED, MASK.KEPT_LINK];

const WHY: Readonly<Record<number, string>> = {
  [EROFS]: 'is denied by a mount, so the error is "Read-only file system"',
  [ERRNO.EBUSY]: 'is denied by a mount, so the error is "Device or resource busy"',
  [ERRNO.EXDEV]: 'is denied by a mount, so the error is "Invalid cross-device link"',
  [ERRNO.ENOENT]: 'is there, but a mount hides it',
};
const OTHER_NAME = 'is another name of a denied file, so a mount covers it too';
const PINNED = 'leads to a denied path, so it cannot be renamed or removed ("Device or resource busy")';

/** With and without following a last link, since either may be what was masked. */
function placesOf(call: Call, { kind }: KnownCall, places: Places): Place[] {
  return Object.entries(kind?.reads ?? {}).flatMap(([index, reading]) => {
    if (reading !== 'path' && reading !== 'path at' && reading !== 'file') return [];
    const [start = '', name = ''] = [call.starts[Number(index)], call.texts[Number(index)]];
    return [false, true].map((follows) => places.find(call.thread, start, name, follows));
  });
}

export class Masks {
  readonly #assignment: Assignment;
  readonly #places: Places;

  constructor(assignment: Assignment, places: Places) {
    this.#assignment = assignment;
    this.#places = places;
  }

  /** For a call that has failed. */
  behind(call: Call, known: KnownCall): Masked | undefined {
    const errno = -(call.result ?? 0);
    const places = placesOf(call, known, this.#places);
    const devices = new Set(places.map(({ folder }) => folder?.device));
    if (errno === ERRNO.EXDEV && devices.size > 1) return undefined;
    const isChange = errno !== ERRNO.EACCES && errno !== ERRNO.ENOENT;
    const starts = known.name === 'execve' || known.name === 'execveat';
    const privilege = isChange ? 'file_write' : starts ? 'proc_exec' : 'file_read';
    for (const place of places) {
      const masked = this.#maskedAt(place, privilege, errno);
      if (masked) return masked;
    }
    return errno === ERRNO.EBUSY ? this.#pinned(places) : undefined;
  }

  #maskedAt({ path, entry }: Place, wanted: PathPrivilege, errno: number): Masked | undefined {
    const mask = this.#assignment.masks.find(
      ([kind, at]) => STOPS[wanted].includes(kind) && isWithin(path, at),
    );
    if (!mask || (errno === ERRNO.ENOENT && !entry)) return undefined;
    const target = { kind: 'path', path, scope: entry ? 'file' : 'entry' } as const;
    if (errno !== ERRNO.EBUSY && filesAllow({ privilege: wanted, by: 'landlock', target }) === false)
      return undefined;
    // A mask against reading stops all else as well.
    for (const privilege of [wanted, 'file_read'] as const) {
      const denials = new RulesOn(this.#assignment, privilege).denials(target);
      if (denials.length > 0) return { privilege, path, denials, why: WHY[errno] };
    }
    return { privilege: wanted, path, denials: [], why: OTHER_NAME };
  }

  #pinned(places: readonly Place[]): Masked | undefined {
    const { masks, policy } = this.#assignment;
    const path = places.find((place) =>
      masks.some(([kind, at]) => HOLDING.includes(kind) && at === place.path),
    )?.path;
    if (path === undefined) return undefined;
    const beneath = policy.rules.filter(
      (one) => one.rule.deny && !one.missing && isWithin(one.path ?? '', path),
    );
    return { privilege: 'file_write', path, denials: foremost(beneath), why: PINNED };
  }
}
