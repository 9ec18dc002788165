// `@settings` and the items beside it: a tool gets the user's settings, and none of the credentials among them.

import { basename, dirname } from 'node:path';
import type { AtItem } from '../../model/language/at-items';
import type { Rule } from '../../model/language/rule';
import type { Spec } from '../../model/language/spec';
import { literalValue, type VariableRule, variableMatcher } from '../../model/language/variable-rule';
import { isWorded, wordsOf } from '../../model/language/worded-items';
import type { System } from '../../model/sets/priv-set';
import { unlessUnreadable } from '../files';
import { Access } from './access';
import type { SettingsContext } from './context';
import { saveCopies } from './copies';
import { readSettings, type Setting, textOf, writeSettings } from './formats';
import { hostsOf, searchPath } from './hosts';
import {
  firstCredential,
  keyMatcher,
  type SortedSettings,
  sortSettings,
  withoutPasswords,
} from './known-keys';
import { isFile, isNamed, itemsNamed, pathsOf, programName, rootOf, ruleOnFile } from './words';

type Given = Pick<Spec, 'rules' | 'items' | 'variables'>;

/** A file of settings. One that is not hidden has no `sorted`. */
interface Found {
  readonly item: AtItem;
  readonly path: string;
  readonly sorted: SortedSettings | undefined;
}

const setting = (pattern: string, value: string, { origin, profile }: AtItem): VariableRule => ({
  deny: false,
  pattern,
  value,
  origin,
  profile,
});

function passedVariables(rules: readonly VariableRule[]): (name: string) => boolean {
  const isOpen = !rules.some(({ deny, value }) => !deny && value === undefined);
  return (name) => {
    const fitting = rules.filter(({ pattern }) => variableMatcher(pattern)(name));
    return !fitting.some(({ deny }) => deny) && (isOpen || fitting.length > 0);
  };
}

class Settings {
  readonly rules: Rule[] = [];
  readonly variables: VariableRule[] = [];
  readonly #given: Given;
  readonly #context: SettingsContext;
  readonly #passes: (name: string) => boolean;
  readonly #hiddenHere = new Set<string>();
  /** Those that may give a host. */
  #trusted: Setting[] = [];
  #mayAsk = true;

  constructor(given: Given, context: SettingsContext) {
    this.#given = given;
    this.#context = context;
    this.#passes = passedVariables(given.variables);
  }

  #named(name: string): AtItem[] {
    return itemsNamed(this.#given.items, name);
  }

  #isInUse(item: AtItem): boolean {
    return isNamed(item, this.#context.identity.command) || rootOf(item, this.#context.files) !== undefined;
  }

  /** What cannot be read here cannot be read by the command either. */
  #textAt(path: string, item: AtItem): string | undefined {
    const { files, notes } = this.#context;
    const bytes = unlessUnreadable(
      () => (isFile(files, path) ? files.secretFile(path) : undefined),
      (failure) =>
        void (
          failure.code !== 'EACCES' &&
          this.#isInUse(item) &&
          notes.push({ code: 'unread-settings', failure })
        ),
    );
    return bytes && textOf(bytes);
  }

  findTokens(name: '@hide-tokens' | '@warn-tokens'): void {
    const { files, access, notes } = this.#context;
    for (const item of this.#named(name))
      for (const path of pathsOf(item, 'paths', files)) {
        const key = this.#hiddenHere.has(path) ? undefined : firstCredential(this.#textAt(path, item) ?? '');
        if (key === undefined || access.hiddenBy(path, item)) continue;
        const isHidden = name === '@hide-tokens';
        if (this.#isInUse(item) && (!isHidden || wordsOf(item.text, 'uses').length > 0))
          notes.push({ code: 'token-in-file', path, key, isHidden });
        if (!isHidden) continue;
        this.#hiddenHere.add(path);
        const privileges = ['file_read', 'file_write'] as const;
        const heading = 'Tokens among settings';
        this.rules.push(
          ruleOnFile(path, item, { deny: true, privileges, isSecret: true, isMasked: true, heading }),
        );
      }
  }

  giveSettings(): void {
    const { files, access, notes } = this.#context;
    const isKnown = keyMatcher(this.#named('@keys').flatMap(({ text }) => wordsOf(text, 'all')));
    const isSet = (name: string): boolean => this.#passes(name) && files.environment[name] !== undefined;
    const opensHosts = this.#named('@host').length > 0;
    // Files that set the same variables make one copy.
    const groups = new Map<string, Found[]>();
    const seen = new Set<string>();
    for (const item of this.#named('@settings')) {
      const [path] = pathsOf(item, 'paths', files);
      const text = path && this.#textAt(path, item);
      if (!path || text === undefined) continue;
      const hiddenBy = this.#hiddenHere.has(path) ? 'policy' : access.hiddenBy(path, item);
      const isProjects = item.text.startsWith('@settings:.');
      if (hiddenBy === 'user' || (isProjects && hiddenBy !== 'policy')) continue;
      const real = files.realPathOf(path) ?? path;
      if (isProjects && seen.has(real)) continue;
      seen.add(real);
      // A link in the project could pass any secret off as a file of settings.
      if (hiddenBy === 'policy' && basename(real) !== basename(path) && access.hasWritableLink(path)) {
        if (this.#isInUse(item)) notes.push({ code: 'settings-lost', path, keys: undefined });
        this.#mayAsk &&= isProjects;
        continue;
      }
      const parsed = readSettings(path, text);
      if (opensHosts && !isProjects) {
        if (access.isUntrusted(path)) {
          this.#mayAsk = false;
          notes.push({ code: 'writable-settings', path });
        } else this.#trusted = this.#trusted.concat(parsed.settings);
      }
      const sorted = hiddenBy === 'policy' ? sortSettings(parsed, isKnown, this.#passes, isSet) : undefined;
      if (sorted?.isHarmless && !this.#hiddenHere.has(path))
        this.rules.push(ruleOnFile(path, item, { except: true, holdsSettings: true }));
      if (sorted?.hasCredentials && opensHosts && isNamed(item, this.#context.identity.command))
        notes.push({ code: 'token-withheld', path });
      const sets = wordsOf(item.text, 'sets').join(' ') || path;
      groups.set(sets, [...(groups.get(sets) ?? []), { item, path, sorted }]);
    }
    for (const group of groups.values()) this.#copy(group);
  }

  #copy(group: readonly Found[]): void {
    const { files, access, notes } = this.#context;
    const withheld = group.filter(
      ({ path, sorted }) => sorted && (!sorted.isHarmless || this.#hiddenHere.has(path)),
    );
    const told = withheld.filter(({ item }) => this.#isInUse(item));
    const [folder] = pathsOf((group[0] as Found).item, 'folders', files);
    // To move a whole folder touches other tools too, so that is done only for one that is in use.
    const { item, path } = (folder ? told : withheld)[0] ?? {};
    if (!item || !path) return;
    const nameOf = (one: string): string =>
      folder && one.startsWith(`${folder}/`) ? one.slice(folder.length + 1) : basename(folder ? one : path);
    const texts = new Map<string, string>();
    for (const one of folder ? withheld : group)
      texts.set(
        nameOf(one.path),
        (texts.get(nameOf(one.path)) ?? '') + writeSettings(one.sorted?.kept ?? []),
      );
    const sets = wordsOf(item.text, 'sets');
    // A lone copy would take the place of a file that the user has opened, and so of its token.
    const isOfUse = sets.length > 0 && (folder || group.every(({ sorted }) => sorted));
    const saved = isOfUse ? saveCopies(texts, folder, this.#context) : undefined;
    for (const { path, sorted } of told)
      if (saved ? sorted?.lost.length : sorted?.lost.length || sorted?.kept.length)
        notes.push({ code: 'settings-lost', path, keys: saved ? sorted?.lost : undefined });
    if (!saved) return;
    this.rules.push(ruleOnFile(saved, item, { except: true }));
    // The copies of other launches lie beside it.
    if (access.isWritable(saved))
      this.rules.push(ruleOnFile(dirname(saved), item, { deny: true, privileges: ['file_write'] }));
    const COPY = folder ? saved : `${saved}/${nameOf(path)}`;
    this.#set(item, { COPY, ROOT: rootOf(item, files) ?? files.realPathOf('.') ?? '' });
  }

  passAddresses(): void {
    for (const item of this.#named('@addresses'))
      for (const name of wordsOf(item.text, 'all')) {
        const value = this.#context.files.environment[name];
        if (value && !this.#passes(name))
          this.variables.push(setting(name, literalValue(withoutPasswords(value)), item));
      }
  }

  openHosts(): void {
    for (const item of this.#named('@host'))
      this.rules.push(...hostsOf(item, this.#trusted, this.#mayAsk, this.#context));
  }

  /** A shim must not make a program seem to be installed. One that is started by its path gets only `sets`. */
  addShims(): void {
    const { files, identity } = this.#context;
    const items = this.#named('@shim');
    // A compiled plan depends on each variable that is read.
    const folders = items.length > 0 ? searchPath(files) : [];
    for (const item of items)
      for (const path of pathsOf(item, 'paths', files)) {
        const name = basename(path);
        if (identity.command?.slice(0, 2).some((word) => word.includes('/') && programName(word) === name))
          this.#set(item, {});
        if (!folders.some((folder) => isFile(files, `${folder}/${name}`))) continue;
        folders.unshift(dirname(path));
        this.variables.push(setting('PATH', literalValue(folders.join(':')), item));
      }
  }

  #set(item: AtItem, meanings: Readonly<Record<string, string>>): void {
    const meaningOf = (whole: string, word: string): string =>
      meanings[word] ? literalValue(meanings[word]) : whole;
    for (const [name = '', value = ''] of wordsOf(item.text, 'sets').map((word) => word.split(/=(.*)/s)))
      this.variables.push(setting(name, value.replace(/\$(COPY|ROOT)\b/g, meaningOf), item));
  }
}

/** Puts ordinary rules in the place of those items. */
export function withSettings(given: Given, context: Omit<SettingsContext, 'access'>, system: System): Given {
  const { files, identity } = context;
  const items = given.items.filter(isWorded);
  if (items.length === 0) return given;
  const paths = items.flatMap((item) => pathsOf(item, 'paths', files));
  const settings = new Settings(
    { ...given, items },
    { ...context, access: new Access(given.rules, paths, files, system) },
  );
  settings.findTokens('@hide-tokens');
  settings.findTokens('@warn-tokens');
  settings.giveSettings();
  settings.openHosts();
  if (identity.command) {
    settings.passAddresses();
    settings.addShims();
  }
  // A host that was not found must not leave the whole network open.
  const isClosed = settings.rules.some(({ object }) => object.kind === 'port');
  const closer = isClosed ? [] : itemsNamed(items, '@host').map((item) => ({ ...item, text: '@loopback' }));
  return {
    rules: [...given.rules, ...settings.rules],
    // A seed waits until its folder has been made.
    items: [...closer, ...given.items.filter((item) => !isWorded(item)), ...itemsNamed(items, '@seed')],
    variables: [...given.variables, ...settings.variables],
  };
}
