import { checkRecord, invalidArgument, PrivError } from '../errors';
import type { PrivilegeName } from '../sets/illumos-table';
import type { PrivSet } from '../sets/priv-set';
import { type System, systemOption } from '../sets/priv-set';
import {
  type CredentialData,
  type CredentialJson,
  checkCredentialData,
  limitsMark,
  systemOfData,
} from './credential-data';
import { afterSeteid, afterSetid, afterSetreid, checkGroups, checkId, checkIdsOrKeep, type Ids } from './ids';
import {
  afterSetppriv,
  becomeAware,
  checkedSetName,
  checkSetOperation,
  type SetName,
  type SetOperation,
  tryDropAwareness,
} from './set-changes';

export type StoredSets<Name extends string = PrivilegeName> = Readonly<
  Record<'E' | 'I' | 'P' | 'L', PrivSet<Name>>
>;

interface Identity {
  readonly uid: readonly number[];
  readonly gid: readonly number[];
  readonly groups: readonly number[];
  readonly aware: boolean;
}

function frozenIds(ids: readonly number[]): Ids {
  return Object.freeze(ids.map((id) => id >>> 0)) as Ids;
}

/**
 * A process's ids and its four privilege sets. Immutable: each call returns the credential that
 * illumos would give the process, or throws what illumos would answer.
 *
 * @example
 * const root = Credential.from({ uid: [0, 0, 0], gid: [0, 0, 0], E: 'basic', I: 'basic', P: 'basic', L: 'all' });
 * const daemon = root.setppriv('set', 'Permitted', 'basic,proc_setid,net_privaddr').setuid(80);
 * daemon.effective.has('net_privaddr'); // true
 */
export class Credential<Name extends string = PrivilegeName> {
  /** The table of its sets, and its limits on ids and groups. */
  readonly system: System<Name>;
  readonly uid: Ids;
  readonly gid: Ids;
  /** In ascending order. */
  readonly groups: readonly number[];
  /** Whether the process manages its own privileges, so that uid 0 no longer brings any. */
  readonly aware: boolean;
  /** @internal */
  readonly stored: StoredSets<Name>;

  private constructor(system: System<Name>, identity: Identity, stored: StoredSets<Name>) {
    this.system = system;
    this.uid = frozenIds(identity.uid);
    this.gid = frozenIds(identity.gid);
    this.groups = Object.freeze(identity.groups.map((id) => id >>> 0).sort((a, b) => a - b));
    this.aware = identity.aware;
    this.stored = Object.freeze(stored);
    Object.freeze(this);
  }

  /** Without a `system`, it is illumos; or a Linux host's table, if the data needs that. */
  static from<Name extends string = PrivilegeName>(
    data: CredentialData,
    options: { system?: System<Name> } = {},
  ): Credential<Name> {
    const given = systemOption(options);
    checkRecord('a credential', data);
    const system = options.system ? given : (systemOfData(data) as System<Name>);
    checkCredentialData(system, data);
    const { uid, gid, groups = [], aware = false, E, I, P, L } = data;
    const stored = { E: system.read(E), I: system.read(I), P: system.read(P), L: system.read(L) };
    return new Credential(system, { uid, gid, groups, aware }, stored);
  }

  /** @internal No check is made. */
  with(changes: Partial<Identity & StoredSets<Name>>): Credential<Name> {
    const { system, stored } = this;
    const { uid = this.uid, gid = this.gid, groups = this.groups, aware = this.aware } = changes;
    const set = (letter: keyof StoredSets): PrivSet<Name> => system.adopt(changes[letter] ?? stored[letter]);
    return new Credential(
      system,
      { uid, gid, groups, aware },
      { E: set('E'), I: set('I'), P: set('P'), L: set('L') },
    );
  }

  /** What the process may do now. */
  get effective(): PrivSet<Name> {
    return !this.aware && this.uid[1] === 0 ? this.stored.L : this.stored.E;
  }

  /** What it passes on at an exec. */
  get inheritable(): PrivSet<Name> {
    return this.stored.I;
  }

  /** What it may turn on. */
  get permitted(): PrivSet<Name> {
    return !this.aware && this.uid.includes(0) ? this.stored.L : this.stored.P;
  }

  /** The most that it, and whatever it starts, can have after an exec. */
  get limit(): PrivSet<Name> {
    return this.stored.L;
  }

  setppriv(op: SetOperation, which: SetName, spec: string | PrivSet<string>): Credential<Name> {
    checkSetOperation(op);
    return afterSetppriv<Credential<Name>>(this, op, checkedSetName(which), this.system.read(spec));
  }

  setAware(aware: boolean): Credential<Name> {
    if (typeof aware !== 'boolean') throw invalidArgument('aware', 'true or false', aware);
    const next = aware ? becomeAware<Credential<Name>>(this) : tryDropAwareness<Credential<Name>>(this);
    if (next.aware === aware) return next;
    throw new PrivError(
      'EPERM',
      'cannot stop being privilege-aware: uid 0 would change Effective or Permitted to Limit',
    );
  }

  setuid(uid: number): Credential<Name> {
    checkId(this.system.table, 'a uid', uid);
    const may = this.#lackForUid(uid) === undefined;
    return this.with({ uid: afterSetid(this.uid, uid, may, (id) => this.#demandUid(id)) });
  }

  seteuid(uid: number): Credential<Name> {
    checkId(this.system.table, 'a uid', uid);
    return this.with({ uid: afterSeteid(this.uid, uid, (id) => this.#demandUid(id)) });
  }

  /** -1 keeps an id. */
  setreuid(real: number, effective: number): Credential<Name> {
    checkIdsOrKeep(this.system.table, 'a uid', real, effective);
    const freeReal = this.uid.slice(0, 2);
    return this.with({
      uid: afterSetreid(this.uid, [real, effective], freeReal, (id) => this.#demandUid(id)),
    });
  }

  setgid(gid: number): Credential<Name> {
    checkId(this.system.table, 'a gid', gid);
    return this.with({
      gid: afterSetid(this.gid, gid, this.#holds('proc_setid'), (id) => this.#demandGid(id)),
    });
  }

  setegid(gid: number): Credential<Name> {
    checkId(this.system.table, 'a gid', gid);
    return this.with({ gid: afterSeteid(this.gid, gid, (id) => this.#demandGid(id)) });
  }

  /** -1 keeps an id. */
  setregid(real: number, effective: number): Credential<Name> {
    checkIdsOrKeep(this.system.table, 'a gid', real, effective);
    return this.with({
      gid: afterSetreid(this.gid, [real, effective], this.gid, (id) => this.#demandGid(id)),
    });
  }

  setgroups(groups: readonly number[]): Credential<Name> {
    checkGroups(this.system.table, groups);
    if (!this.#holds('proc_setid')) throw new PrivError('EPERM', 'setting the groups needs proc_setid');
    return this.with({ groups });
  }

  /** `setuid` and `setgid` are the program's owner and group, where its set-id bits are on. */
  exec(program: { setuid?: number | null; setgid?: number | null } = {}): Credential<Name> {
    checkRecord('the program', program);
    if (program.setuid != null) checkId(this.system.table, 'setuid', program.setuid);
    if (program.setgid != null) checkId(this.system.table, 'setgid', program.setgid);
    if (!this.#holds('proc_exec')) throw new PrivError('EPERM', 'starting a program needs proc_exec');
    return this.afterExec(program);
  }

  /** @internal An exec, whether or not the process may make one. */
  afterExec({ setuid, setgid }: { setuid?: number | null; setgid?: number | null } = {}): Credential<Name> {
    const { I, L } = this.stored;
    const isIgnored = setuid === 0 && !this.system.unsafe.isSubsetOf(L);
    const euid = (isIgnored ? null : setuid) ?? this.uid[1];
    const egid = setgid ?? this.gid[1];
    const passed = I.intersection(L);
    const ids = { uid: [this.uid[0], euid, euid], gid: [this.gid[0], egid, egid] };
    return tryDropAwareness(
      tryDropAwareness<Credential<Name>>(this).with({ ...ids, E: passed, I: passed, P: passed }),
    );
  }

  #holds(name: 'proc_setid' | 'proc_exec'): boolean {
    if (this.system.table.family === 'illumos') return this.effective.has(name as Name);
    return this.effective.has((name === 'proc_setid' ? 'CHSUBJIDENT' : 'EXEC') as Name);
  }

  #lackForUid(uid: number): string | undefined {
    if (!this.#holds('proc_setid')) return 'proc_setid';
    const becomesRoot = uid === 0 && !this.uid.includes(0);
    return becomesRoot && !this.system.zone.isSubsetOf(this.effective) ? 'all privileges' : undefined;
  }

  #demandUid(uid: number): void {
    const lack = this.#lackForUid(uid);
    if (lack) throw new PrivError('EPERM', `changing to uid ${uid} needs ${lack}`);
  }

  #demandGid(gid: number): void {
    if (!this.#holds('proc_setid')) throw new PrivError('EPERM', `changing to gid ${gid} needs proc_setid`);
  }

  /** What `from` takes. The sets are in short form, but never relative to `zone`, which does not travel. */
  toJSON(): CredentialJson {
    const { uid, gid, groups, aware } = this;
    const { E, I, P, L } = this.stored;
    const sets = { E: `${E}`, I: `${I}`, P: `${P}`, L: `${L}` };
    return {
      uid: [...uid],
      gid: [...gid],
      groups: [...groups],
      aware,
      ...sets,
      ...limitsMark(uid, gid, groups),
    };
  }

  /** The ids, then a line for each set as the process observes it. */
  toString(): string {
    const { uid, gid, groups, aware, effective, inheritable, permitted, limit } = this;
    const identity = `uid ${uid.join('/')}, gid ${gid.join('/')}, groups [${groups.join(' ')}], ${aware ? 'aware' : 'unaware'}`;
    return `${identity}\n  E: ${effective}\n  I: ${inheritable}\n  P: ${permitted}\n  L: ${limit}`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Credential(${this})`;
  }
}
