// What to change so that what was denied is allowed, and no more.

import { pathToText } from '../../linux/kernel/byte-path';
import type { Confinement, Finding } from '../../linux/rules/confinement';
import { printable } from '../../model/errors';
import type { PrivilegeName } from '../../model/sets/illumos';
import type { Secret } from '../../sandbox/secrets';
import { showPath } from '../folders';
import { FileUse } from '../grants/file-use';
import { type Item, type Setting, sortedItems } from '../grants/item';
import { describeSecrets, NULL_DEVICE, pathItem, TMP } from '../grants/path-items';
import { isPathPrivilege, PATH_PRIVILEGES, type PathPrivilege } from '../grants/path-rules';
import { warningsOnPower } from '../grants/powers';
import { type Meaning, type Need, type PathTarget, type Subject, type Target, withCompanions } from '../need';
import { readEntry } from '../places';
import { NetworkAdvice } from './network-advice';
import { quoteRule, RulesOn } from './obstacles';
import { changesWith, shellWord } from './options';

/** Where the advice is to go: on a command line with these -s options, or into a policy file. */
export type AdviceForm = { readonly changes: readonly string[] } | { readonly file: string };

export class Advice {
  readonly network: NetworkAdvice;
  readonly #confinement: Confinement;
  readonly #setting: Setting;
  readonly #files: FileUse;
  readonly #whole = new Set<PrivilegeName | 'all'>();
  readonly #inTheWay = new Set<string>();
  readonly #toMake = new Set<string>();
  readonly #notes = new Set<string>();

  constructor(confinement: Confinement, setting: Setting) {
    this.#confinement = confinement;
    this.#setting = setting;
    this.#files = new FileUse(setting);
    this.network = new NetworkAdvice(confinement, setting);
  }

  note(text: string): void {
    this.#notes.add(text);
  }

  /** `meaning` is that of the call that lacked it. */
  add(need: Need, meaning: Meaning, thread: number): void {
    const { privilege, target, withAll, detail } = need;
    const isConfined = (this.#confinement.confined as readonly string[]).includes(privilege);
    const takesRule = isConfined || privilege === 'file_read' || privilege === 'file_write';
    if (target && this.isDenied(privilege, target)) return;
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
      const secret = detail?.startsWith('/') && this.#setting.secrets.around(detail);
      if (secret) this.#noteSecret(secret);
    }
  }

  /** Whether a denial covers it. If so, that is the advice. */
  isDenied(subject: Subject, target: Target): boolean {
    const denials = new RulesOn(this.#confinement, subject).denials(target);
    const secret = denials.length > 0 && target.kind === 'path' && this.#setting.secrets.around(target.path);
    if (secret) this.#noteSecret(secret);
    this.#blame(denials);
    return denials.length > 0;
  }

  /** Warnings first, so that nobody comes to the lines to paste without them. */
  lines(form: AdviceForm): string[] {
    const whole = this.#whole.has('all') ? ['all'] : [...this.#whole].sort();
    const items = [...this.#pathItems(), ...this.network.items(this.#whole.has('net_access'))];
    const folders = [...this.#toMake].map((path) => shellWord(pathToText(path))).join(' ');
    const rules = items.map(({ text }) => text);
    return [
      ...new Set([...this.#notes, ...this.network.notes, ...items.flatMap(({ warnings = [] }) => warnings)]),
      folders !== '' && `a rule grants only what exists, so make the folder first: mkdir -p ${folders}`,
      this.#inTheWay.size > 0 &&
        `to allow what was denied, remove or narrow: ${[...this.#inTheWay].join(' ')}`,
      whole.length + rules.length > 0 && `to allow what was denied, ${inForm(form, whole, rules)}`,
    ].filter((line) => line !== false);
  }

  #noteSecret(secret: Secret): void {
    this.note(`the command tried to open a secret: ${describeSecrets([secret], this.#setting)}`);
  }

  #blame(denials: readonly Finding[]): void {
    for (const { rule } of denials) {
      const { profile, origin } = rule;
      if (!profile) this.#inTheWay.add(quoteRule(rule) + (origin ? ` (${printable(origin)})` : ''));
      else {
        this.note(`${printable(origin ?? profile)} denies it: ${quoteRule(rule)}`);
        this.note(
          `no rule reopens what ${profile} denies: copy it (ppriv -l -v ${profile}) and edit the copy`,
        );
      }
    }
  }

  #addPath(privilege: PathPrivilege, target: PathTarget, meaning: Meaning, thread: number): void {
    const rules = new RulesOn(this.#confinement, privilege);
    const missing = rules.missingFolders(target);
    for (const folder of missing) this.#toMake.add(folder);
    if (missing.length > 0) return;
    const isNew = meaning.newEntry !== undefined && target.scope === 'entry';
    const isNewFolder = isNew && meaning.newEntry.isFolder && !meaning.newEntry.isUnique;
    if (isNew) this.#files.willMake(target.path, meaning, thread);
    const isGranted = rules.grants(target);
    if (isNewFolder && (isGranted || this.#files.isKept(target.path))) this.#toMake.add(target.path);
    else if (isGranted) this.#blameFolder(rules, target);
    else if (isNewFolder) {
      const shown = showPath(target.path, this.#setting.folders);
      this.note(`it allows less to make the folder ${shown} first, and to grant only that`);
    }
    if (!isGranted) this.#files.use(privilege, target);
  }

  /** A rule grants it, so a denial beside it has cut the grant into pieces, or it is newer than the launch. */
  #blameFolder(rules: RulesOn, target: PathTarget): void {
    const beneath = rules.denialsBeneath(target);
    const own = beneath.filter(({ rule }) => !rule.profile);
    const shown = showPath(target.path, this.#setting.folders);
    const mend = own.length > 0 && this.#setting.accepts('@mask') ? 'add @mask, or ' : '';
    const why =
      beneath.length > 0
        ? 'on the way to a denied path, only what was there at the start can be used'
        : 'a rule grants only what was there at the start';
    this.note(`${shown} is not granted, because ${why}: ${mend}make or move it before the command starts`);
    this.#blame(own.length > 0 ? own : beneath.slice(0, 1));
  }

  #pathItems(): Item[] {
    const privileges = PATH_PRIVILEGES.filter((name) => !this.#whole.has(name));
    let rules = this.#files.finish(privileges);
    // @tmp grants only what some rule confines.
    for (const name of this.#files.inTemporary) {
      if (this.#confinement.confined.includes(name) || rules.some((rule) => rule.privileges.includes(name)))
        continue;
      this.#files.use(name, { kind: 'path', path: NULL_DEVICE, scope: 'file' });
      rules = this.#files.finish(privileges);
    }
    const items = rules.map((rule) => {
      const passesOver = ({ path }: Secret): boolean =>
        rule.privileges.every(
          (name) =>
            new RulesOn(this.#confinement, name).denials({ kind: 'path', path, scope: 'file' }).length > 0,
        );
      return pathItem(rule, this.#setting, { optional: !rule.isKept && !readEntry(rule.path), passesOver });
    });
    return [...sortedItems(items), ...(this.#files.inTemporary.size > 0 ? [TMP] : [])];
  }
}

function inForm(form: AdviceForm, whole: readonly string[], rules: readonly string[]): string {
  if ('file' in form) return [`add to ${printable(form.file)}:`, ...whole, ...rules].join('\n');
  const { options, replaces } = changesWith(form.changes, whole);
  const words = [...options, ...rules.flatMap((rule) => ['-r', rule])];
  return `${replaces ? 'use in place of -s' : 'add'}: ${words.map(shellWord).join(' ')}`;
}
