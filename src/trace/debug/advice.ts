// What to change so that what was denied is allowed, and no more.

import type { Assignment } from '../../enforce/assignment';
import { splitTreesOf } from '../../enforce/broker/broker';
import { denialsBeyond, isInTrees } from '../../enforce/broker/scope';
import type { Request } from '../../enforce/request';
import { parentPath, pathToText } from '../../kernel/byte-path';
import { printable } from '../../model/errors';
import { formatRule } from '../../model/language/rule';
import type { PrivilegeName } from '../../model/sets/illumos';
import type { ResolvedRule } from '../../policy/policy';
import type { Secret } from '../../profiles/secrets';
import { isSweeping, isWide, showPath } from '../folders';
import { FileUse, type UsedPath } from '../grants/file-use';
import { type Item, type Setting, sortedItems } from '../grants/item';
import type { Answer } from '../grants/names';
import { describeSecrets, NULL_DEVICE, pathItem, TMP } from '../grants/path-items';
import { isPathPrivilege, PATH_PRIVILEGES, type PathPrivilege } from '../grants/path-rules';
import { warningsOnPower } from '../grants/powers';
import { type Meaning, type Need, type PathTarget, type Subject, type Target, withCompanions } from '../need';
import { readEntry } from '../places';
import { HiddenVariables } from './hidden-variables';
import { isInForce } from './in-force';
import type { Masked } from './masks';
import { NarrowWrites } from './narrow-writes';
import { NetworkAdvice } from './network-advice';
import { newcomerOn } from './newcomers';
import { foremost, quoteRule, RulesOn } from './obstacles';
import { changesWith, shellWord } from './options';

/** Where the advice is to go: on a command line with these -s options, or into a policy file, if there can be one. */
export type AdviceForm = { readonly changes: readonly string[] } | { readonly file: string | undefined };

const ON_THE_WAY: Readonly<Record<PathPrivilege, string>> = {
  file_read: 'it cannot be listed, nor its new files read',
  file_write: 'nothing can be made or removed there',
  proc_exec: 'its new programs cannot be started',
};
const MASK: Item = {
  text: '@mask',
  warnings: ['@mask holds a denial by a mount, which lapses if a program outside replaces the denied path'],
};

/** A path that a profile's denial has closed. */
export interface Closed {
  readonly subject: Subject;
  readonly path: string;
  readonly isFolder: boolean;
  readonly denial: ResolvedRule;
}

/** What the advice comes to, in whichever form it is given. */
export interface Findings {
  readonly notes: readonly string[];
  readonly items: readonly Item[];
  /** The privileges that no rule can give. */
  readonly whole: readonly string[];
  readonly closed: readonly Closed[];
  /** What must exist before the command starts, and whether it is a folder. */
  readonly toMake: ReadonlyMap<string, boolean>;
  /** The user's own denials that no grant outweighs, as they were written. */
  readonly inTheWay: readonly string[];
  /** Whether the command may have failed for want of a proxy. */
  readonly wantsNetwork: boolean;
}

export class Advice {
  readonly network: NetworkAdvice;
  readonly variables: HiddenVariables;
  readonly #assignment: Assignment;
  readonly #setting: Setting;
  readonly #files: FileUse;
  readonly #narrow: NarrowWrites;
  readonly #whole = new Set<PrivilegeName | 'all'>();
  readonly #inTheWay = new Set<string>();
  readonly #explained = new Set<string | undefined>();
  readonly #closedProfiles = new Set<string>();
  readonly #closed = new Map<string, Closed>();
  /** The notes that `ppriv run` does without, such as those that point to a line of a profile. */
  readonly #pointers = new Set<string>();
  readonly #toMake = new Set<string>();
  readonly #notes = new Set<string>();
  #wantsMask = false;

  constructor(request: Request, setting: Setting) {
    const { assignment } = request;
    this.variables = new HiddenVariables(request, setting.environment);
    this.#assignment = assignment;
    this.#setting = setting;
    this.#files = new FileUse({
      ...setting,
      // A program that is denied a temporary file in spite of @tmp does not heed TMPDIR.
      accepts: (items) => !isInForce(items, assignment) && setting.accepts(items),
    });
    this.#narrow = new NarrowWrites(setting.folders);
    this.network = new NetworkAdvice(assignment, setting);
  }

  note(text: string): void {
    this.#notes.add(text);
  }

  /** `meaning` is that of the call that lacked it. */
  add(need: Need, meaning: Meaning, thread: number): void {
    const { privilege, target, withAll, detail } = need;
    const isConfined = (this.#assignment.confined as readonly string[]).includes(privilege);
    const takesRule = isConfined || privilege === 'file_read' || privilege === 'file_write';
    if (target && this.#isDenied(privilege, target, meaning.newEntry?.isFolder)) return;
    if (isConfined && !(target && new RulesOn(this.#assignment, privilege).grants(target)))
      this.#noteProfile(privilege);
    if (takesRule && target?.kind === 'path' && isPathPrivilege(privilege))
      this.#addPath(privilege, target, meaning, thread);
    else if (isConfined && target?.kind === 'port') this.network.add(privilege, target, thread);
    else if (isConfined)
      this.note(
        `no rule allows ${detail ? printable(detail) : 'that kind of socket'}: it takes ${privilege} without any rule on it`,
      );
    else {
      for (const name of withAll ? (['all'] as const) : withCompanions(privilege)) this.#whole.add(name);
      for (const warning of warningsOnPower(withAll ? 'all' : privilege)) this.note(warning);
      if (detail?.startsWith('/')) this.#noteSecretAt(detail);
    }
  }

  addSocket(path: string): void {
    if (this.#isDenied('unix_socket', { kind: 'path', path, scope: 'file' })) return;
    this.#noteProfile('unix_socket');
    this.network.addSocket(path);
  }

  /** Returns whether the answer is a refusal, and the first for its name. */
  addAnswer(answer: Answer, thread: number): boolean {
    const isRefusal = this.network.names?.add(answer, thread) === true;
    if (isRefusal) this.#noteProfile('net_access');
    return isRefusal;
  }

  addMasked({ privilege, path, denials, why }: Masked): void {
    if (why && !this.#explained.has(why)) this.note(`${showPath(path, this.#setting.folders)} ${why}`);
    this.#explained.add(why);
    this.#noteClosed(privilege, path, denials, false);
    this.#blame(denials);
  }

  /** For `ppriv run`, whose options can lift a profile's denial. */
  findings(hasFailed: boolean): Findings {
    const toMake = new Map([...this.#toMake].map((path) => [path, true]));
    const paths = this.#pathRules().flatMap((rule) => {
      const isWideWrite =
        rule.isTree && rule.privileges.includes('file_write') && isWide(rule.path, this.#setting.folders);
      if (!isWideWrite) return rule;
      return this.#narrow.within(rule.path).map(({ path, isTree, isNew }) => {
        if (isNew) toMake.set(path, isTree);
        return { ...rule, path, isTree, isKept: isNew };
      });
    });
    const items = this.#items(paths, this.#networkItems(hasFailed));
    return {
      notes: [...this.#notes, ...this.network.notes].filter((note) => !this.#pointers.has(note)),
      items,
      whole: this.#wholeNames(),
      closed: [...this.#closed.values()],
      toMake,
      inTheWay: [...this.#inTheWay],
      wantsNetwork: hasFailed && this.variables.usesNetwork,
    };
  }

  /** Warnings first, so that nobody comes to the lines to paste without them. */
  lines(form: AdviceForm, hasFailed: boolean): string[] {
    const whole = this.#wholeNames();
    const items = this.#items(this.#pathRules(), this.#withProxy(this.#networkItems(hasFailed), hasFailed));
    const rules = items.map(({ text }) => text);
    return [
      ...new Set([...this.#notes, ...this.network.notes, ...items.flatMap(({ warnings = [] }) => warnings)]),
      ...[...this.#closedProfiles].map(
        (profile) =>
          `a grant does not lift what ${profile} denies; if you trust the command with it, put except before the grant`,
      ),
      ...this.#steps(),
      whole.length + rules.length > 0 && inForm(form, whole, rules),
    ].filter((line) => line !== false);
  }

  #wholeNames(): string[] {
    return this.#whole.has('all') ? ['all'] : [...this.#whole].sort();
  }

  #items(paths: readonly UsedPath[], network: readonly Item[]): Item[] {
    return [...this.#newOnly(this.#pathItems(paths)), ...network, ...(this.#wantsMask ? [MASK] : [])];
  }

  #steps(): string[] {
    const folders = [...this.#toMake].map((path) => shellWord(pathToText(path))).join(' ');
    return [
      folders !== '' && `a rule grants only what exists, so make the folder first: mkdir -p ${folders}`,
      this.#inTheWay.size > 0 &&
        `to allow what was denied, remove or narrow: ${[...this.#inTheWay].join(' ')}`,
    ].filter((line) => line !== false);
  }

  #point(text: string): void {
    this.note(text);
    this.#pointers.add(text);
  }

  /** An item that the launch has already would change nothing. */
  #newOnly(items: readonly Item[]): Item[] {
    const repeated = items.filter(({ text }) => isInForce(text, this.#assignment));
    for (const { text } of repeated)
      this.note(
        `${printable(text)} is in force already, and does not reach what was denied: see ppriv --explain`,
      );
    return items.filter((item) => !repeated.includes(item));
  }

  #networkItems(hasFailed: boolean): Item[] {
    return this.#newOnly(this.network.items(this.#whole.has('net_access'), hasFailed));
  }

  /** A proxy reaches every host, so it is the advice only where no narrower rule is left to try. */
  #withProxy(direct: Item[], hasFailed: boolean): Item[] {
    const wasDenied = direct.length > 0 || this.#whole.has('net_access');
    if (!hasFailed || !(wasDenied || this.variables.usesNetwork)) return direct;
    const { notes, items } = this.variables.proxyAdvice(wasDenied || this.network.use.names.size > 0);
    for (const note of notes) this.note(note);
    return [...direct, ...items.filter(({ text }) => !isInForce(text, this.#assignment))];
  }

  /** Whether a denial covers it. If so, that is the advice. */
  #isDenied(subject: Subject, target: Target, isFolder = false): boolean {
    const denials = new RulesOn(this.#assignment, subject).denials(target);
    if (denials.length > 0 && target.kind === 'path')
      this.#noteClosed(subject, target.path, denials, isFolder);
    this.#blame(denials);
    return denials.length > 0;
  }

  #noteClosed(subject: Subject, path: string, denials: readonly ResolvedRule[], isFolder: boolean): void {
    this.#noteSecretAt(path);
    const [denial] = foremost(denials);
    if (denial?.rule.profile) this.#closed.set(`${subject} ${path}`, { subject, path, isFolder, denial });
  }

  #noteSecretAt(path: string): void {
    const secret = this.#setting.secrets.around(path);
    if (secret)
      this.#point(`the command tried to open a secret: ${describeSecrets([secret], this.#setting)}`);
  }

  /** A profile closes much by leaving it out. The line to point to is then the first that confines the subject. */
  #noteProfile(subject: Subject): void {
    const rule = new RulesOn(this.#assignment, subject).all.find(
      ({ rule }) => rule.profile && !rule.deny && rule.privileges !== 'all',
    )?.rule;
    const isNetwork = subject === 'net_access' || subject === 'unix_socket';
    const item = this.#assignment.switches.find(
      ({ item }) => item.profile && item.text === '@loopback',
    )?.item;
    const [origin, text] =
      isNetwork && item ? [item.origin, item.text] : [rule?.origin, rule && quoteRule(rule)];
    if (origin) this.#point(`${printable(origin)} confines ${subject}: ${text}`);
  }

  #blame(denials: readonly ResolvedRule[]): void {
    for (const denial of denials) {
      const { profile, origin } = denial.rule;
      const quoted = quoteRule(denial.rule);
      if (!profile) this.#inTheWay.add(quoted + (origin ? ` (${printable(origin)})` : ''));
      else {
        this.#point(`${printable(origin ?? profile)} has the denial ${quoted}`);
        this.#closedProfiles.add(profile);
      }
    }
  }

  #addPath(privilege: PathPrivilege, target: PathTarget, meaning: Meaning, thread: number): void {
    const rules = new RulesOn(this.#assignment, privilege);
    const isNew = meaning.newEntry !== undefined && target.scope === 'entry';
    const missing = rules.missingFolders(target, isNew);
    for (const folder of missing) this.#toMake.add(folder);
    if (missing.length > 0) return;
    const made = target.inherited === undefined ? newcomerOn(target.path) : undefined;
    if (made) this.#files.willMake(made.path, { needs: [], newEntry: made.newEntry }, thread);
    if (isNew) this.#files.willMake(target.path, meaning, thread);
    const isNewFolder = isNew && meaning.newEntry.isFolder && !this.#files.isScratch(target.path);
    const isGranted = rules.grants(target);
    if (isGranted && privilege === 'file_write' && this.#blameWay(target)) return;
    if (isNewFolder && (isGranted || this.#files.isKept(target.path))) this.#toMake.add(target.path);
    else if (isGranted) this.#blameFolder(privilege, target);
    else if (isNewFolder && !isSweeping(parentPath(target.path), this.#setting.folders)) {
      const shown = showPath(target.path, this.#setting.folders);
      this.#point(`it is safer to make the folder ${shown} first, and to grant only that`);
    }
    if (isGranted) return;
    this.#files.use(privilege, target);
    const isSteady = isNew && !this.#files.isScratch(target.path);
    if (privilege === 'file_write') this.#narrow.add(target, isSteady ? meaning.newEntry : undefined, thread);
  }

  /** Where the broker serves, a granted path is refused only if it leads to a denied one. Tells of it, if so. */
  #blameWay({ path }: PathTarget): boolean {
    const { policy, broker } = this.#assignment;
    const beyond = isInTrees(splitTreesOf(broker), path) ? denialsBeyond(policy, path) : [];
    if (beyond.length === 0) return false;
    const shown = showPath(path, this.#setting.folders);
    this.note(
      `${shown} leads to a denied path, so it can be made or removed as a folder, and not renamed or replaced`,
    );
    this.#blame(foremost([...new Set(beyond.flatMap(({ origin }) => origin ?? []))]));
    return true;
  }

  /** A rule grants it, so a denial beside it has cut the grant into pieces, or it is newer than the launch. */
  #blameFolder(privilege: PathPrivilege, target: PathTarget): void {
    const beneath = new RulesOn(this.#assignment, privilege).denialsBeneath(target);
    const own = beneath.filter(({ rule }) => !rule.profile);
    const { folders } = this.#setting;
    if (beneath.length === 0 && this.#files.isScratch(target.path)) {
      const shown = showPath(target.path, folders);
      this.note(`a rule grants only what was there at the start, so grant a lasting folder above ${shown}`);
      return;
    }
    if (beneath.length === 0) {
      const shown = showPath(target.path, folders);
      this.note(`a rule grants only what was there at the start, so make ${shown} before the command starts`);
      return;
    }
    const folder = showPath(target.scope === 'tree' ? target.path : parentPath(target.path), folders);
    this.note(
      `the folder ${folder} is on the way to a denied path, so without a mount ${ON_THE_WAY[privilege]}`,
    );
    // A mount cannot hold a path that is missing, so that denial would be lost.
    const masked = own.length > 0 && own.every(({ missing }) => !missing);
    const withMask = ['@mask', ...own.map(({ rule }) => formatRule(rule))].join(',');
    if (masked && !this.#hasOwnMask() && this.#setting.accepts(withMask)) this.#wantsMask = true;
    else this.#blame(foremost(beneath));
  }

  #hasOwnMask(): boolean {
    return this.#assignment.switches.some(({ item }) => item.text === '@mask' && !item.profile);
  }

  #pathRules(): UsedPath[] {
    const privileges = PATH_PRIVILEGES.filter((name) => !this.#whole.has(name));
    let rules = this.#files.finish(privileges);
    // @tmp grants only what some rule confines.
    for (const name of this.#files.inTemporary) {
      if (this.#assignment.confined.includes(name) || rules.some((rule) => rule.privileges.includes(name)))
        continue;
      this.#files.use(name, { kind: 'path', path: NULL_DEVICE, scope: 'file' });
      rules = this.#files.finish(privileges);
    }
    return rules;
  }

  #pathItems(rules: readonly UsedPath[]): Item[] {
    const items = rules.map((rule) => {
      const passesOver = ({ path }: Secret): boolean =>
        rule.privileges.every(
          (name) =>
            new RulesOn(this.#assignment, name).denials({ kind: 'path', path, scope: 'file' }).length > 0,
        );
      return pathItem(rule, this.#setting, { optional: !rule.isKept && !readEntry(rule.path), passesOver });
    });
    return [...sortedItems(items), ...(this.#files.inTemporary.size > 0 ? [TMP] : [])];
  }
}

function inForm(form: AdviceForm, whole: readonly string[], rules: readonly string[]): string {
  if ('file' in form) {
    const lead = form.file
      ? `to allow what was denied, add to ${printable(form.file)}:`
      : 'no file can grant what it lacked:';
    return [lead, ...whole, ...rules].join('\n');
  }
  const { options, replaces } = changesWith(form.changes, whole);
  const words = [...options, ...rules.flatMap((rule) => ['-r', rule])];
  return `to allow what was denied, ${replaces ? 'use in place of -s' : 'add'}: ${words.map(shellWord).join(' ')}`;
}
