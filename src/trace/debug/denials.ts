// Of all that a refused call needs, what the thread lacks.

import { parentPath } from '../../linux/kernel/byte-path';
import { ERRNO } from '../../linux/kernel/constants';
import { type Confinement, type PathGrant, USE } from '../../linux/rules/confinement';
import type { PortRange } from '../../linux/rules/supervision';
import type { PrivilegeName } from '../../model/sets/illumos';
import type { PrivSet } from '../../model/sets/priv-set';
import { holdsPower, type Meaning, type Need, type PathTarget, type PortTarget } from '../need';
import { isPathPrivilege, PATH_PRIVILEGES, type PathPrivilege, processOfPath } from '../path-rules';
import { descriptorNamed } from '../places';
import type { Call } from '../protocol';
import { isOutsider, type ThreadFacts } from '../thread-facts';

const USES = { file_read: USE.READ, file_write: USE.WRITE, proc_exec: USE.EXECUTE } as const;

const inRanges = (ranges: readonly PortRange[] | null, port: number): boolean =>
  !ranges || ranges.some(([first, last]) => first <= port && port <= last);

export class Denials {
  readonly #held: PrivSet;
  readonly #confinement: Confinement;
  readonly #command: number;
  readonly #grants: ReadonlyMap<string, PathGrant>;

  /** `held`: what the launch leaves the command everywhere. */
  constructor(held: PrivSet, confinement: Confinement, command: number) {
    this.#held = held;
    this.#confinement = confinement;
    this.#command = command;
    this.#grants = new Map(confinement.paths.map((grant) => [grant.path, grant]));
  }

  #isConfined(privilege: PrivilegeName): boolean {
    return (this.#confinement.confined as readonly string[]).includes(privilege);
  }

  /** The needs that the launch, or the thread's lack of a capability, accounts for. */
  unmet(call: Call, { needs, moves = [] }: Meaning, facts: ThreadFacts): Need[] {
    const errno = -(call.result ?? 0);
    if (errno === ERRNO.ENOENT) return this.#toSeeProcess(call);
    if (errno === ERRNO.EXDEV) return moves.flatMap(([from, to]) => this.#gainedByMove(from, to));
    const unmet = needs.filter((need) =>
      need.by === 'capability'
        ? this.#lacksPower(need, facts)
        : need.errno === errno && this.#withholds(need),
    );
    return [...unmet, ...this.#toSeeProcess(call)];
  }

  #lacksPower({ privilege, target, withAll }: Need, facts: ThreadFacts): boolean {
    if (withAll || !holdsPower(facts.capabilities, privilege)) return true;
    // Both bring the same capability, which a filter cuts down for the other.
    if (privilege === 'net_rawaccess') return !this.#held.has(privilege);
    return (
      target?.kind === 'port' && this.#isConfined(privilege) && !inRanges(this.#confinement.bind, target.port)
    );
  }

  #withholds({ privilege, by, target }: Need): boolean {
    if (!this.#isConfined(privilege)) {
      // A filter holds proc_exec, so a program that Landlock refuses lacks something else.
      return !this.#held.has(privilege) && !(privilege === 'proc_exec' && by === 'landlock');
    }
    if (target?.kind === 'port') return !this.#grantsPort(target);
    if (!target) return privilege === 'net_access';
    return by === 'landlock' && isPathPrivilege(privilege) && !this.#grantsPath(privilege, target);
  }

  #grantsPort({ protocol, use, port }: PortTarget): boolean {
    const { connect, udp } = this.#confinement;
    if (protocol === 'udp') return udp;
    return use === 'socket' ? connect?.length !== 0 : inRanges(connect, port);
  }

  #grantsPath(privilege: PathPrivilege, { path, scope, inherited }: PathTarget): boolean {
    const use = privilege === 'file_read' && scope === 'tree' ? USE.LIST : USES[privilege];
    const names = [path];
    if (processOfPath(path) === this.#command) names.push(path.replace(/\d+/, 'self'));
    if (inherited) names.push(`/proc/self/fd/${descriptorNamed(inherited)}`);
    return names.some((name) => {
      if (scope === 'file' && (this.#grants.get(name)?.file ?? 0) & use) return true;
      for (let folder = scope === 'tree' ? name : parentPath(name); ; folder = parentPath(folder)) {
        if ((this.#grants.get(folder)?.folder ?? 0) & use) return true;
        if (folder === '/') return false;
      }
    });
  }

  /** Landlock lets nothing move to where more may be done with it. */
  #gainedByMove(from: PathTarget, to: string): Need[] {
    const gains = (privilege: PathPrivilege): boolean =>
      this.#isConfined(privilege) &&
      this.#grantsPath(privilege, { ...from, path: to, scope: 'entry' }) &&
      !this.#grantsPath(privilege, from);
    const target: PathTarget = { kind: 'path', path: from.path, scope: 'entry' };
    return PATH_PRIVILEGES.filter(gains).map((privilege) => ({ privilege, by: 'landlock', target }));
  }

  #toSeeProcess({ texts, thread }: Call): Need[] {
    const detail = texts.find((text) => processOfPath(text));
    const pid = processOfPath(detail ?? '');
    const isHidden = pid !== undefined && !this.#held.has('proc_info') && isOutsider(pid, thread);
    return isHidden ? [{ privilege: 'proc_info', by: 'landlock', detail }] : [];
  }
}
