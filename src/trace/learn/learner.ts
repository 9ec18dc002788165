// Gathers what a run needs. Its memory grows with the paths and ports that differ, not with the calls.

import type { Syscall } from '../../kernel/syscalls';
import type { PrivilegeName } from '../../model/sets/illumos';
import type { Secret } from '../../profiles/secrets';
import { ID_CALLS, MOUNTS } from '../calls/process-calls';
import { showBytes } from '../folders';
import { FileUse } from '../grants/file-use';
import type { Setting } from '../grants/item';
import { NetworkUse } from '../grants/network-use';
import { NULL_DEVICE } from '../grants/path-items';
import { isPathPrivilege, processOfPath } from '../grants/path-rules';
import { type KnownCall, meaningOf } from '../meaning';
import { type CallContext, holdsPower, type Meaning, type Need } from '../need';
import type { Places } from '../places';
import type { Call } from '../protocol';
import { isOutsider, readThreadFacts, type ThreadFacts } from '../thread-facts';
import { isAllowedByList } from '../unrestricted';

/**
 * EBUSY, ENOTDIR, EISDIR, ETXTBSY, ENOTEMPTY, EADDRINUSE and EADDRNOTAVAIL come after Landlock's check.
 * Programs go on after them, where they would stop at "permission denied".
 */
const LATE_ERRORS = [16, 20, 21, 26, 39, 98, 99];
const EEXIST = 17;
const MAX_THREADS = 1024;

/** What a run was seen to need. */
export class Usage {
  readonly files: FileUse;
  readonly network = new NetworkUse();
  /** The well-known ones that it read. */
  readonly secrets = new Set<Secret>();
  /** The privileges that no rule can stand in for, each with the first call that needed it. */
  readonly whole = new Map<PrivilegeName, string>();
  hasStarted = false;
  startsPrograms = false;
  mounts = false;
  /** It read, started or changed the file that the policy is to go to. */
  usesOutput = false;
  /** A mode, an owner or a time was changed, which any rule for writing allows: one on this file. */
  touched: string | undefined;
  /** Some process did not let itself be read. */
  isPartial = false;
  /** Some process has its calls answered before the tracer sees them. */
  hasListener = false;

  constructor(setting: Setting) {
    this.files = new FileUse(setting);
  }
}

interface Attempt {
  readonly name: Syscall;
  readonly call: Call;
  readonly meaning: Meaning;
  readonly facts: ThreadFacts;
}

export class Learner {
  readonly usage: Usage;
  readonly #known: ReadonlyMap<number, KnownCall>;
  readonly #context: CallContext;
  readonly #own: ThreadFacts;
  readonly #setting: Setting;
  readonly #output: string | undefined;
  readonly #attempts = new Map<number, Attempt>();
  readonly #ownSockets = new Set<string>();
  /** Kept only once some thread has changed its ids. */
  #factsByThread: Map<number, ThreadFacts> | undefined;
  /** The next exec of the first process is one that the launcher makes when the policy is applied. */
  #isLaunching = true;

  /** `own`: the ids and capabilities that the command starts with. `output`: the real path of the policy. */
  constructor(
    known: ReadonlyMap<number, KnownCall>,
    places: Places,
    own: ThreadFacts,
    setting: Setting,
    output?: string,
  ) {
    this.#output = output;
    this.usage = new Usage(setting);
    this.#setting = setting;
    this.#known = known;
    this.#own = own;
    this.#context = { places, facts: (thread) => this.#factsOf(thread) };
  }

  onCall(call: Call): void {
    const known = this.#known.get(call.number);
    if (!known) return;
    if (call.result !== undefined && !known.kind?.readAtEnd) {
      this.#onResult(call.thread, call.result);
      return;
    }
    this.usage.isPartial ||= call.unreadable;
    const meaning = meaningOf(call, known, this.#context);
    const attempt = { name: known.name, call, meaning, facts: this.#factsOf(call.thread) };
    for (const path of meaning.makes ?? []) {
      if (path.startsWith('@')) this.#ownSockets.add(path);
      else this.usage.files.willMake(path, meaning, call.thread);
    }
    if (call.awaited) this.#attempts.set(call.thread, attempt);
    if (meaning.evenIfFailed || (!call.awaited && this.#wouldSucceed(attempt))) this.#count(attempt);
  }

  #factsOf(thread: number): ThreadFacts {
    if (!this.#factsByThread) return this.#own;
    const facts = this.#factsByThread.get(thread) ?? readThreadFacts(thread) ?? this.#own;
    if (this.#factsByThread.size >= MAX_THREADS) this.#factsByThread.clear();
    this.#factsByThread.set(thread, facts);
    return facts;
  }

  #onResult(thread: number, result: number): void {
    const attempt = this.#attempts.get(thread);
    if (!attempt) return;
    this.#attempts.delete(thread);
    const { name, meaning } = attempt;
    // What was missing as the call began, and is there now, another thread of the run has made.
    if (result < 0 && !(result === -EEXIST && meaning.newEntry)) {
      for (const path of meaning.makes ?? []) this.usage.files.didNotMake(path);
    }
    if (!meaning.evenIfFailed && (result >= 0 || LATE_ERRORS.includes(-result))) this.#count(attempt);
    if (result < 0) return;
    if (meaning.removes) this.usage.files.didRemove(meaning.removes);
    if (meaning.rearranges) this.#context.places.forget();
    if (name in ID_CALLS) this.#factsByThread ??= new Map();
    if (name in ID_CALLS || name === 'execve') this.#factsByThread?.delete(thread);
    if (name === 'execve' && this.#isLaunch(thread)) {
      this.usage.hasStarted = true;
      this.#isLaunching = meaning.viaEnv === true;
    }
  }

  #isLaunch(thread: number): boolean {
    return this.#isLaunching && thread === this.#setting.command;
  }

  #holds(facts: ThreadFacts, privilege: PrivilegeName): boolean {
    // What a thread has only inside a user namespace of its own is not ours to grant.
    return holdsPower(facts.capabilities & this.#own.capabilities, privilege);
  }

  /** For a call whose result is not reported. */
  #wouldSucceed({ meaning: { needs }, facts }: Attempt): boolean {
    return needs.every(
      (need) =>
        need.by !== 'capability' ||
        this.#holds(facts, need.privilege) ||
        (facts === this.#own && isAllowedByList(need, needs)),
    );
  }

  #count(attempt: Attempt): void {
    const { needs, moves = [] } = attempt.meaning;
    for (const need of needs) this.#countNeed(need, attempt);
    for (const [from, to] of moves) this.usage.files.move(from, to);
    this.usage.network.notice(attempt.meaning);
    this.usage.mounts ||= MOUNTS.includes(attempt.name);
    this.usage.hasListener ||= attempt.name === 'seccomp';
  }

  #countNeed({ privilege, by, target, detail }: Need, { name, call, facts }: Attempt): void {
    const { usage } = this;
    const needsWhole = (whole: PrivilegeName, about = detail): void => {
      if (!usage.whole.has(whole)) usage.whole.set(whole, about ? `${name} ${showBytes(about)}` : name);
    };
    usage.usesOutput ||= target?.kind === 'path' && target.path === this.#output;
    if (by === 'capability' && !this.#holds(facts, privilege)) return;
    if (by === 'seccomp' && privilege === 'proc_exec') usage.startsPrograms ||= !this.#isLaunch(call.thread);
    else if (by === 'seccomp' && privilege === 'file_write')
      usage.touched ??= target?.kind === 'path' && target.scope === 'file' ? target.path : NULL_DEVICE;
    else if (target?.kind === 'port' && privilege === 'net_privaddr')
      usage.network.privileged.add(`${target.port}/${target.protocol}`);
    else if (target?.kind === 'port') usage.network.use(target, call.thread);
    else if (target && isPathPrivilege(privilege)) {
      usage.files.use(privilege, target);
      const secret = privilege === 'file_read' && this.#setting.secrets.around(target.path);
      if (secret) usage.secrets.add(secret);
      const pid = processOfPath(target.path);
      if (pid && !usage.whole.has('proc_info') && isOutsider(pid, call.thread))
        needsWhole('proc_info', target.path);
    } else if (!this.#ownSockets.has(detail ?? '')) needsWhole(privilege);
  }
}
