// The files in ~/.ssh that hold no secret. What is in a file decides, since its name may be a link to a private key.

import { isWithin } from '../../kernel/byte-path';
import { unlessUnreadable } from '../files';
import { pathFrom } from '../git/settings';
import type { SettingsContext } from '../settings/context';
import { isFile } from '../settings/words';
import { fitsWildcards, type SshLine, sshLinesIn } from './ssh-config';

const PRIVATE_KEY =
  /-BEGIN [A-Z\d ]*PRIVATE KEY|^---- BEGIN .*PRIVATE KEY|^PuTTY-User-Key-File|^SSH PRIVATE KEY/m;
const PUBLIC_KEY = /(?:^|\s)(?:ssh|ecdsa|sk)-[\w@.-]+[ \t]+AAAA/;
const USUAL_FILES = ['*.pub', 'known_hosts', 'known_hosts2', 'allowed_signers'];
const NAMES_KEYS = /^(?:identityfile|certificatefile|userknownhostsfile|revokedhostkeys)$/;
const MOST_FILES = 1000;

export class SshFiles {
  /** The files to make readable. */
  readonly opened = new Set<string>();
  /** The sockets that the settings in ~/.ssh name as an agent's. */
  readonly agents = new Set<string>();
  /** ssh takes the home folder from the account, whatever HOME says. */
  readonly home: string;
  readonly #folders: readonly string[];
  readonly #configs = new Map<string, readonly SshLine[]>();
  readonly #context: SettingsContext;

  constructor(context: SettingsContext) {
    const { files, identity } = context;
    const { HOME } = files.environment;
    this.#context = context;
    this.home = files.homeOfUser(identity.owner?.uid) ?? HOME ?? '/';
    this.#folders = [...new Set([this.home, HOME ?? this.home])].map((home) => `${home}/.ssh`);
    for (const folder of this.#folders)
      for (const name of USUAL_FILES) for (const path of this.#matches(folder, name)) this.addKeys(path);
  }

  #expanded(word: string): string {
    const { environment } = this.#context.files;
    return word.replace(/^~(?=\/)|%d|\$\{(\w+)\}/g, (whole, name?: string) =>
      name ? (environment[name] ?? whole) : this.home,
    );
  }

  #matches(base: string, pattern: string): string[] {
    const namesIn = (folder: string): string[] =>
      unlessUnreadable(
        () => this.#context.files.namesIn(folder || '/'),
        () => [],
      );
    let paths = [''];
    for (const part of pathFrom(base, this.#expanded(pattern)).split('/').filter(Boolean)) {
      const fits = (name: string): boolean =>
        fitsWildcards(name, part) && (part.startsWith('.') || !name.startsWith('.'));
      paths = paths.flatMap((path) =>
        (/[*?]/.test(part) ? namesIn(path).filter(fits) : [part]).map((name) => `${path}/${name}`),
      );
    }
    return paths;
  }

  #textOf(path: string): string | undefined {
    const { files, notes } = this.#context;
    const text = unlessUnreadable(
      () => (isFile(files, path) ? files.secretFile(path)?.toString() : undefined),
      (failure) => void (failure.code !== 'EACCES' && notes.push({ code: 'unread-settings', failure })),
    );
    return text === undefined || PRIVATE_KEY.test(text) ? undefined : text;
  }

  /** A file elsewhere is readable anyway, or is another tool's secret, which no setting may open. */
  #isOwn(path: string): boolean {
    return !path.includes('/../') && this.#folders.some((folder) => isWithin(path, folder));
  }

  /** A setting may name a private key, and mean the public one beside it. */
  addKeys(word: string): void {
    for (const ending of ['', '.pub', '-cert.pub']) {
      const path = this.#expanded(word) + ending;
      if (this.#isOwn(path) && PUBLIC_KEY.test(this.#textOf(path) ?? '')) this.opened.add(path);
    }
  }

  addKeysOf(lines: readonly SshLine[]): void {
    for (const { key, words } of lines)
      if (NAMES_KEYS.test(key)) for (const word of words) this.addKeys(word);
  }

  /** A relative `Include` starts at `base`. An included file may hold any settings, or none, and ssh must read it. */
  config(word: string, base = `${this.home}/.ssh`, isIncluded = false): readonly SshLine[] {
    const { access, notes } = this.#context;
    const path = this.#expanded(word);
    const known = this.#configs.get(path);
    if (known || this.#configs.size >= MOST_FILES) return known ?? [];
    // This ends a loop of includes.
    this.#configs.set(path, []);
    const text = this.#textOf(path);
    if (text === undefined) return [];
    if (access.isWritable(path)) {
      notes.push({ code: 'writable-settings', path });
      return [];
    }
    const lines = sshLinesIn(text).map((line) => {
      if (line.key !== 'include') return line;
      const paths = line.words.flatMap((pattern) => this.#matches(base, pattern));
      return { ...line, included: paths.map((one) => this.config(one, base, true)) };
    });
    const isConfig = lines.some(({ key }) => /^(?:host|match|include|port|identityfile)$/.test(key));
    if (this.#isOwn(path) && (isIncluded || isConfig || path.endsWith('/config'))) {
      this.opened.add(path);
      for (const { key, words } of lines) if (key === 'identityagent' && words[0]) this.agents.add(words[0]);
    }
    this.addKeysOf(lines);
    this.#configs.set(path, lines);
    return lines;
  }

  socketOf(agent: string | undefined): string[] {
    const path = agent !== undefined && this.agents.has(agent) ? this.#expanded(agent) : '';
    return path.startsWith('/') && !this.#context.access.isWritable(path) ? [path] : [];
  }
}
