// Under @mask a denial is held by a mount, which gives errors that Landlock never does.
// This process is outside the command's mount namespace, so it sees what lies under each cover.

import { ERRNO } from '../../linux/kernel/constants';
import type { Confinement, Finding } from '../../linux/rules/confinement';
import { isWithin } from '../folders';
import type { PathPrivilege } from '../grants/path-rules';
import type { KnownCall } from '../meaning';
import type { Place, Places } from '../places';
import type { Call } from '../protocol';
import { filesAllow } from '../unrestricted';
import { RulesOn } from './obstacles';

export const EROFS = 30;

/** A call that a cover has stopped. */
export interface Covered {
  readonly privilege: PathPrivilege;
  readonly path: string;
  readonly denials: readonly Finding[];
  /** Where the error or the denial does not speak for itself. It follows the path. */
  readonly why: string | undefined;
}

const WHY: Readonly<Record<number, string>> = {
  [EROFS]: 'is denied by a mount, so the error is "Read-only file system"',
  [ERRNO.EBUSY]: 'is denied by a mount, so the error is "Device or resource busy"',
  [ERRNO.EXDEV]: 'is denied by a mount, so the error is "Invalid cross-device link"',
  [ERRNO.ENOENT]: 'is there, but a mount hides it',
};
const PINNED = 'leads to a denied path, so it cannot be renamed or removed ("Device or resource busy")';

export const hasCovers = ({ switches }: Confinement): boolean =>
  switches.some(({ item }) => item.text === '@mask');

/** With and without following a last link, since either may be what was covered. */
function placesOf(call: Call, { kind }: KnownCall, places: Places): Place[] {
  return Object.entries(kind?.reads ?? {}).flatMap(([index, reading]) => {
    if (reading !== 'path' && reading !== 'path at' && reading !== 'file') return [];
    const [start = '', name = ''] = [call.starts[Number(index)], call.texts[Number(index)]];
    return [false, true].map((follows) => places.find(call.thread, start, name, follows));
  });
}

export class Covers {
  readonly #rules: Readonly<Record<PathPrivilege, RulesOn>>;
  readonly #places: Places;

  constructor(confinement: Confinement, places: Places) {
    const on = (privilege: PathPrivilege): RulesOn => new RulesOn(confinement, privilege);
    this.#rules = { file_read: on('file_read'), file_write: on('file_write'), proc_exec: on('proc_exec') };
    this.#places = places;
  }

  /** For a call that has failed. */
  behind(call: Call, known: KnownCall): Covered | undefined {
    const errno = -(call.result ?? 0);
    const places = placesOf(call, known, this.#places);
    const devices = new Set(places.map(({ folder }) => folder?.device));
    if (errno === ERRNO.EXDEV && devices.size > 1) return undefined;
    const starts = known.name === 'execve' || known.name === 'execveat';
    const isChange = errno !== ERRNO.EACCES && errno !== ERRNO.ENOENT;
    // A cover against reading stops all else as well.
    const suspects: PathPrivilege[] = isChange ? ['file_write'] : starts ? ['proc_exec'] : [];
    for (const privilege of [...suspects, 'file_read'] as const) {
      for (const place of places) {
        const denials = this.#denialsOn(place, privilege, errno);
        if (denials.length > 0) return { privilege, path: place.path, denials, why: WHY[errno] };
      }
    }
    return errno === ERRNO.EBUSY ? this.#pinned(places) : undefined;
  }

  #denialsOn({ path, entry }: Place, privilege: PathPrivilege, errno: number): Finding[] {
    const target = { kind: 'path', path, scope: entry ? 'file' : 'entry' } as const;
    if (errno === ERRNO.ENOENT && !entry) return [];
    const used = errno === EROFS ? 'file_write' : privilege;
    if (filesAllow({ privilege: used, by: 'landlock', target }) === false) return [];
    return this.#rules[privilege].denials(target).filter(({ missing }) => !missing);
  }

  #pinned(places: readonly Place[]): Covered | undefined {
    const all = Object.values(this.#rules).flatMap((rules) => rules.all);
    for (const { path } of places) {
      const denial = all.find((one) => one.rule.deny && !one.missing && isWithin(one.path ?? '', path));
      if (denial) return { privilege: 'file_write', path, denials: [denial], why: PINNED };
    }
    return undefined;
  }
}
