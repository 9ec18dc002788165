// Of all that a refused call needs, what the thread lacks.

import type { Assignment } from '../../enforce/assignment';
import { splitTreesOf } from '../../enforce/broker/broker';
import { denialsBeyond, isInTrees } from '../../enforce/broker/scope';
import { landlockPolicy } from '../../enforce/landlock/granted';
import type { Plan } from '../../enforce/plan';
import type { AddressRange, HostGrants } from '../../enforce/supervisor/supervision';
import { parentPath } from '../../kernel/byte-path';
import { ERRNO } from '../../kernel/constants';
import { networkHolds } from '../../model/language/addresses';
import type { PrivilegeName } from '../../model/sets/illumos';
import type { PrivSet } from '../../model/sets/priv-set';
import { decide } from '../../policy/decide';
import { networksOf } from '../../policy/networks';
import type { Policy } from '../../policy/policy';
import type { PortRange } from '../../policy/port-ranges';
import { isLoopback } from '../grants/names';
import type { PathPrivilege } from '../grants/path-rules';
import { isPathPrivilege, PATH_PRIVILEGES, processOfPath } from '../grants/path-rules';
import {
  holdsPower,
  type Meaning,
  type Need,
  type PathTarget,
  type PortTarget,
  withCompanions,
} from '../need';
import { descriptorNamed } from '../places';
import type { Call } from '../protocol';
import { isOutsider, type ThreadFacts } from '../thread-facts';
import { filesAllow, isAllowedByList } from '../unrestricted';

const inRanges = (ranges: readonly PortRange[] | null, port: number): boolean =>
  !ranges || ranges.some(([first, last]) => first <= port && port <= last);

/** Nothing but the supervisor refuses a connection. A bind to a low port may lack `net_privaddr` instead. */
function hostsGrant(
  { granted, loopback }: HostGrants,
  { use, protocol, port, address = '' }: PortTarget,
): boolean {
  if (use !== 'bind' || protocol !== 'tcp') return use === 'socket' && protocol === 'tcp';
  if (port === 0 || port >= 1024) return false;
  const [own] = networksOf({ kind: 'address', text: address });
  const holds = ({ bytes, prefix }: AddressRange): boolean =>
    own !== undefined &&
    networkHolds({ bits: BigInt(`0x${Buffer.from(bytes).toString('hex')}`), prefix }, own);
  return (
    (loopback && isLoopback(address)) || granted.some((one) => inRanges([one.ports], port) && holds(one))
  );
}

export class Denials {
  readonly #request: Plan['request'];
  /** What the launch leaves the command everywhere. */
  readonly #held: PrivSet;
  readonly #assignment: Assignment;
  readonly #command: number;
  /** What the Landlock layer grants: on files, and for listing folders. */
  readonly #layer: { readonly files: Policy; readonly folders: Policy };

  constructor({ request, drop }: Plan, command: number) {
    this.#request = request;
    this.#held = drop.credential.permitted;
    this.#assignment = request.assignment;
    this.#command = command;
    this.#layer = {
      files: landlockPolicy(request.assignment),
      folders: landlockPolicy(request.assignment, true),
    };
  }

  /** Whether a call that lacks these would fail without this launch too. */
  failsAnyway(unmet: readonly Need[], facts: ThreadFacts): boolean {
    const { before, after } = this.#request;
    const callerLacks = ({ privilege }: Need): boolean =>
      !before.credential.permitted.has(privilege) && !before.ledger.ruled.has(privilege);
    if (unmet.some((need) => callerLacks(need) || filesAllow(need) === false)) return true;
    // A command that leaves root by itself loses root's powers under any launch.
    return after.uid[1] === 0 && facts.uid[1] !== 0 && unmet.some(({ by }) => by === 'capability');
  }

  /** Whether the launch gave the command this power, so that the thread has lost it by its own doing. */
  wasGiven({ by, privilege, withAll }: Need): boolean {
    return by === 'capability' && !withAll && withCompanions(privilege).every((name) => this.#held.has(name));
  }

  /** The path of a named socket that the rules keep the call from. */
  refusedSocket({ socket }: Meaning): string | undefined {
    const sockets = this.#assignment.supervision?.sockets;
    if (!sockets || socket?.use !== 'connect') return undefined;
    return decide(this.#assignment.policy, 'unix_socket', socket.path).allowed ? undefined : socket.path;
  }

  #isConfined(privilege: PrivilegeName): boolean {
    return (this.#assignment.confined as readonly string[]).includes(privilege);
  }

  /** The needs that the launch, or the thread's lack of a capability, accounts for. */
  unmet(call: Call, { needs, moves = [] }: Meaning, facts: ThreadFacts): Need[] {
    const errno = -(call.result ?? 0);
    if (errno === ERRNO.ENOENT) return this.#toSeeProcess(call);
    if (errno === ERRNO.EXDEV) return moves.flatMap(([from, to]) => this.#gainedByMove(from, to));
    const isCaller = facts.uid[3] !== 0 && facts.uid[3] === process.geteuid?.();
    const unmet = needs.filter((need) =>
      need.by === 'capability'
        ? this.#lacksPower(need, facts) && !(isCaller && isAllowedByList(need, needs))
        : need.errno === errno && this.#withholds(need),
    );
    return [...unmet, ...this.#toSeeProcess(call)];
  }

  #lacksPower({ privilege, target, withAll }: Need, facts: ThreadFacts): boolean {
    if (withAll || !holdsPower(facts.capabilities, privilege)) return true;
    // Both bring the same capability, which a filter cuts down for the other.
    if (privilege === 'net_rawaccess') return !this.#held.has(privilege);
    return (
      target?.kind === 'port' && this.#isConfined(privilege) && !inRanges(this.#assignment.bind, target.port)
    );
  }

  #withholds({ privilege, by, target }: Need): boolean {
    if (!this.#isConfined(privilege)) {
      // A filter holds proc_exec, so a program that Landlock refuses lacks something else.
      return !this.#held.has(privilege) && !(privilege === 'proc_exec' && by === 'landlock');
    }
    if (target?.kind === 'port') return !this.#grantsPort(target);
    if (!target) return privilege === 'net_access';
    const isByPath =
      by === 'landlock' || (privilege === 'file_write' && this.#assignment.supervision?.strictWrite === true);
    return isByPath && isPathPrivilege(privilege) && !this.#grantsPath(privilege, target);
  }

  #grantsPort(target: PortTarget): boolean {
    const [{ protocol, use, port }, { connect, udp, supervision }] = [target, this.#assignment];
    if (supervision?.hosts) return hostsGrant(supervision.hosts, target);
    if (protocol === 'udp') return udp;
    return use === 'socket' ? connect?.length !== 0 : inRanges(connect, port);
  }

  #grantsPath(privilege: PathPrivilege, { path, scope, inherited }: PathTarget): boolean {
    const { policy, broker } = this.#assignment;
    if (
      privilege === 'file_write' &&
      isInTrees(splitTreesOf(broker), scope === 'entry' ? parentPath(path) : path)
    )
      return (
        decide(policy, privilege, path).allowed &&
        !(scope === 'entry' && denialsBeyond(policy, path).length > 0)
      );
    const layer = scope === 'tree' ? this.#layer.folders : this.#layer.files;
    const names = [path];
    if (processOfPath(path) === this.#command) names.push(path.replace(/\d+/, 'self'));
    if (inherited) names.push(`/proc/self/fd/${descriptorNamed(inherited)}`);
    // To make or remove an entry takes the right on its folder.
    return names.some(
      (name) => decide(layer, privilege, scope === 'entry' ? parentPath(name) : name).allowed,
    );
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
