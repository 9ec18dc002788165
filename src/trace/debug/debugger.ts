// Takes the calls of a command under -D: tells each denial once, and gathers the advice.

import { hidesVariables } from '../../enforce/environment';
import type { Plan } from '../../enforce/plan';
import { readProcFile } from '../../host/this-process';
import { ERRNO } from '../../kernel/constants';
import { NO_UNIX_DATAGRAMS } from '../../kernel/privileges/guards';
import { matches } from '../../kernel/seccomp';
import { type Architecture, syscallNumber } from '../../kernel/syscalls';
import { printable } from '../../model/errors';
import type { PrivilegeName } from '../../model/sets/illumos';
import { MOUNTS } from '../calls/process-calls';
import { showBytes } from '../folders';
import type { Setting } from '../grants/item';
import { NAME_SERVICES } from '../grants/network-use';
import { processOfPath } from '../grants/path-rules';
import { type KnownCall, meaningOf } from '../meaning';
import type { Meaning, Need, Subject } from '../need';
import type { Places } from '../places';
import { type Call, type Watch, WHEN } from '../protocol';
import { readThreadFacts, type ThreadFacts } from '../thread-facts';
import { Advice, type AdviceForm } from './advice';
import { Denials } from './denials';
import { EROFS, Masks } from './masks';
import { OwnDrops, ownDropWatches } from './own-drops';
import { asSearched } from './path-search';
import { runAdvice } from './run-advice';

const REFUSALS: readonly number[] = [ERRNO.EPERM, ERRNO.EACCES, ERRNO.EXDEV];
const MASK_ERRORS: readonly number[] = [ERRNO.EACCES, ERRNO.EXDEV, ERRNO.EBUSY, EROFS, ERRNO.ENOENT];

const makesUnixDatagrams = ({ args }: Call, { name }: KnownCall): boolean =>
  NO_UNIX_DATAGRAMS.some((rule) => rule.call === name && matches(rule, args));

export function debugWatches(
  known: ReadonlyMap<number, KnownCall>,
  plan: Plan,
  arch: Architecture,
): Map<number, Watch> {
  const watches = new Map<number, Watch>(ownDropWatches(arch));
  // In a private /proc a hidden process does not exist, nor does a masked file for whoever may search any folder.
  const searchesAll = (['file_dac_read', 'file_dac_search'] as const).some((name) =>
    plan.drop.credential.permitted.has(name),
  );
  const hides = plan.features.privateProc || (searchesAll && plan.request.assignment.masks.length > 0);
  const refusal = WHEN.REFUSAL | WHEN.HOLD | (hides ? WHEN.FAILURE : 0);
  const hasNetworkRules = plan.request.assignment.confined.includes('net_access');
  const connect = syscallNumber('connect', arch);
  const addressing = [syscallNumber('bind', arch), connect];
  for (const [number, { kind }] of known) {
    const success = hasNetworkRules && (kind?.readAtEnd || addressing.includes(number)) ? WHEN.SUCCESS : 0;
    // Any attempt shows that the command wants the network, and so may miss its proxy.
    const attempt = number === connect && hidesVariables(plan.request) ? WHEN.SUCCESS | WHEN.FAILURE : 0;
    watches.set(number, {
      when: success | attempt | (kind?.readAtEnd ? WHEN.HOLD : refusal),
      reads: kind?.reads ?? {},
    });
  }
  return watches;
}

export class Debugger {
  readonly #known: ReadonlyMap<number, KnownCall>;
  readonly #plan: Plan;
  readonly #setting: Setting;
  readonly #places: Places;
  readonly #tell: (line: string) => void;
  readonly #denials: Denials;
  readonly #masks: Masks | undefined;
  readonly #advice: Advice;
  readonly #ownDrops = new OwnDrops();
  readonly #told = new Set<string>();
  readonly #givenUp = new Set<PrivilegeName>();
  #hasFailedAnyway = false;

  constructor(
    known: ReadonlyMap<number, KnownCall>,
    plan: Plan,
    setting: Setting,
    places: Places,
    tell: (line: string) => void,
  ) {
    [this.#known, this.#plan, this.#places, this.#tell] = [known, plan, places, tell];
    this.#setting = setting;
    this.#denials = new Denials(plan, setting.command);
    const { assignment } = plan.request;
    this.#masks = assignment.masks.length > 0 ? new Masks(assignment, places) : undefined;
    this.#advice = new Advice(plan.request, setting);
  }

  onCall(call: Call): void {
    const [errno, known] = [-(call.result ?? 0), this.#known.get(call.number)];
    const isHidden = errno === ERRNO.ENOENT && call.texts.some(processOfPath);
    if (!known) this.#ownDrops.note(call);
    if (known?.name === 'connect') this.#noteConnect(call, known);
    this.#places.forget();
    if (!known || (MASK_ERRORS.includes(errno) && this.#isMasked(call, known))) return;
    const facts = (errno <= 0 || REFUSALS.includes(errno) || isHidden) && readThreadFacts(call.thread);
    if (!facts) return;
    const meant = known.name === 'execve' ? asSearched(call, this.#places) : call;
    if (!meant) return;
    const meaning = meaningOf(meant, known, { places: this.#places, facts: () => facts });
    if (errno <= 0) this.#onSuccess(call, meaning, facts);
    else if (this.#plan.drop.entersDomain && MOUNTS.includes(known.name))
      this.#tellOnce('ppriv: no privilege lets a restricted command mount or unmount: do that beforehand');
    else if (this.#plan.request.assignment.supervision?.sockets && makesUnixDatagrams(call, known))
      this.#tellOnce(
        'ppriv: no rule allows a unix socket for datagrams, as syslog uses, where named sockets are confined',
      );
    else this.#onRefusal(call, meaning, facts);
  }

  /** Each is one message. */
  advice(form: AdviceForm | 'run', hasFailed: boolean): string[] {
    const givenUp = [...this.#givenUp].sort().join(', ');
    const lines =
      form === 'run'
        ? runAdvice(this.#advice, this.#setting, hasFailed)
        : this.#advice.lines(form, hasFailed);
    return [
      hasFailed &&
        this.#hasFailedAnyway &&
        'some of that is denied without ppriv too, so no option allows it',
      givenUp !== '' && `the command gave up ${givenUp} by itself: grant that in its own specification`,
      ...(hasFailed && this.#told.size === 0 && lines.length === 0
        ? [...this.#advice.network.services.notes(), ...this.#advice.variables.notes(form === 'run')]
        : []),
      ...lines,
    ].filter((line) => line !== false);
  }

  #noteConnect(call: Call, known: KnownCall): void {
    const facts = hidesVariables(this.#plan.request) && readThreadFacts(call.thread);
    if (!facts) return;
    const { needs, about } = meaningOf(call, known, { places: this.#places, facts: () => facts });
    for (const target of [about, ...needs.map((need) => need.target)])
      this.#advice.variables.noteConnect(target);
  }

  /** Tells of the call, if so. */
  #isMasked(call: Call, known: KnownCall): boolean {
    const masked = this.#masks?.behind(call, known);
    const facts = masked && readThreadFacts(call.thread);
    if (!masked || !facts) return false;
    this.#tellDenial(masked.privilege, masked.path, call, facts);
    this.#advice.addMasked(masked);
    return true;
  }

  #tellOnce(key: string, text = key): void {
    if (!this.#told.has(key)) this.#tell(text);
    this.#told.add(key);
  }

  #tellDenial(
    subject: Subject,
    detail: string | undefined,
    call: Call,
    { process: pid, uid }: ThreadFacts,
  ): void {
    const name = printable(readProcFile(`${pid}/comm`)?.slice(0, -1) ?? '');
    const about = detail ? ` for "${showBytes(detail)}"` : '';
    const text = `${name}[${pid}]: missing privilege "${subject}" (euid = ${uid[1]}, syscall = ${call.number})${about}`;
    this.#tellOnce(`${subject} ${detail}`, text);
  }

  #detailOf({ privilege, target, detail }: Need): string | undefined {
    if (target?.kind !== 'port') return target?.path || detail;
    if (target.use === 'socket') return undefined;
    const namesHost = privilege === 'net_access' && this.#plan.request.assignment.supervision?.hosts;
    const { host, use, address } = this.#advice.network.use.endpointOf(target);
    return `${namesHost ? `${use === 'bind' ? address : host}:` : ''}${target.port}/${target.protocol}`;
  }

  #onSuccess(call: Call, meaning: Meaning, facts: ThreadFacts): void {
    const { network } = this.#advice;
    network.use.notice(meaning);
    for (const { target } of meaning.needs) if (target?.kind === 'port') network.use.noteBound(target);
    if (meaning.answer && this.#advice.addAnswer(meaning.answer, call.thread))
      this.#tellDenial('net_access', meaning.answer.name, call, facts);
  }

  #onRefusal(call: Call, meaning: Meaning, facts: ThreadFacts): void {
    const unmet = this.#denials.unmet(call, meaning, facts);
    const socket = this.#denials.refusedSocket(meaning);
    if (socket !== undefined && NAME_SERVICES.test(socket)) {
      this.#advice.network.services.add(socket);
      return;
    }
    const givenUp = unmet.length > 0 ? [] : this.#ownDrops.unmet(call, meaning);
    for (const need of [...unmet, ...givenUp])
      this.#tellDenial(need.privilege, this.#detailOf(need), call, facts);
    if (socket !== undefined) this.#tellDenial('unix_socket', socket, call, facts);
    for (const { privilege } of givenUp) this.#givenUp.add(privilege);
    if (this.#denials.failsAnyway(unmet, facts)) this.#hasFailedAnyway = true;
    else this.#advise(unmet, socket, meaning, call.thread, facts);
    if (call.unreadable && unmet.length + givenUp.length === 0) {
      const text = `ppriv: process ${facts.process} was refused a call (syscall = ${call.number}), and its paths cannot be read`;
      this.#tellOnce('', text);
    }
  }

  #advise(
    unmet: readonly Need[],
    socket: string | undefined,
    meaning: Meaning,
    thread: number,
    facts: ThreadFacts,
  ): void {
    const advice = this.#advice;
    if (socket !== undefined) advice.addSocket(socket);
    const isOtherUser = facts.uid[3] !== process.geteuid?.();
    for (const need of unmet) {
      const isByMode = isOtherUser && need.privilege.startsWith('file_dac_');
      if (isByMode && meaning.stream) {
        advice.note(
          `${meaning.stream} belongs to the user who started ppriv, so after -u it cannot be opened by name: have the command use the descriptor that it has, as >&1 does`,
        );
        continue;
      }
      if (this.#denials.wasGiven(need)) {
        this.#givenUp.add(need.privilege);
        continue;
      }
      if (isByMode)
        advice.note(`after -u, owners and modes keep uid ${facts.uid[3]} out of what the caller could use`);
      advice.add(need, meaning, thread);
    }
  }
}
