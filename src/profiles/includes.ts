// Finds and reads the files that `@` items name.

import type { Host } from '../host/host';
import { pathToText } from '../kernel/byte-path';
import { PrivError, printable } from '../model/errors';
import type { AtItem } from '../model/language/at-items';
import { isInclude } from '../model/language/at-items';
import { MAX_POLICY_BYTES, readPolicy } from '../model/language/policy';
import type { Spec } from '../model/language/spec';
import type { System } from '../model/sets/priv-set';
import type { ProfileFiles } from './files';
import { readPolicyBytes } from './policy-file';

const DEEPEST = 16;
const MOST_FILES = 256;

/** A policy that is being opened. */
export interface Included {
  /** As messages name it. */
  readonly file: string;
  /** Where it really lies, or `undefined` for a pipe. */
  readonly real: string | undefined;
  readonly spec: Spec;
}

const profileFile = (host: Host, name: string): string =>
  `${pathToText(host.packageFolder)}/profiles/${name.slice(1)}.priv`;

export const profileText = (host: Host, name: string): string =>
  readPolicyBytes(host, profileFile(host, name), '').toString();

const folderOf = (file: string): string => file.slice(0, file.lastIndexOf('/') + 1);

/** Reads the policies of one launch, which share the limits. */
export class PolicyReader {
  /** The files that were read, but for the profiles. */
  readonly policies: string[] = [];
  readonly #source: ProfileFiles;
  readonly #system: System;
  #files = 0;
  #bytes = 0;

  constructor(files: ProfileFiles, system: System) {
    this.#source = files;
    this.#system = system;
  }

  /** `where` starts a message on the file as a whole. `name` stands for it in the others. */
  read(file: string, where = '', name = file): Included {
    const refuse = (problem: string): never => {
      throw new PrivError('EINVAL', printable(`${where}${name}: ${problem}`));
    };
    if (++this.#files > MOST_FILES) refuse(`more than ${MOST_FILES} files are included: join some of them`);
    const bytes = readPolicyBytes(this.#source.host, file, where);
    if (name === file) this.policies.push(file);
    this.#bytes += bytes.length;
    if (this.#files > 1 && this.#bytes > MAX_POLICY_BYTES)
      refuse('with it, the policies are larger than the limit of 1 MiB');
    const spec = readPolicy(bytes, { file: name, variables: this.#source.environment, system: this.#system });
    return {
      file: name,
      real: name === file && spec.items.length > 0 ? this.#source.realPathOf(file) : undefined,
      spec,
    };
  }

  /** `chain` has the files that lead to the item, the outermost first. */
  open(item: AtItem, chain: readonly Included[]): Included {
    const where = item.origin === undefined ? '' : `${item.origin}: `;
    const refuse = (problem: string): never => {
      throw new PrivError('EINVAL', printable(`${where}${item.text}: ${problem}`));
    };
    if (!isInclude(item)) return this.read(profileFile(this.#source.host, item.text), where, item.text);
    if (chain.length >= DEEPEST)
      refuse(`includes go more than ${DEEPEST} files deep: include it from an outer one`);
    const included = this.read(this.#pathOf(item.text.slice(1), chain.at(-1), refuse), where);
    const again = chain.findIndex(({ real }) => real !== undefined && real === included.real);
    if (again >= 0)
      refuse(
        `a circle of includes (${[...chain.slice(again), included].map(({ file }) => file).join(', ')}): take one out`,
      );
    return included;
  }

  #pathOf(path: string, parent: Included | undefined, refuse: (problem: string) => never): string {
    if (path.startsWith('/')) return path;
    if (path.startsWith('~')) {
      const home = this.#source.environment.HOME;
      return home?.startsWith('/')
        ? home + path.slice(1)
        : refuse('HOME is not set to an absolute path; write the path in full');
    }
    if (parent?.real === undefined) return path;
    // A policy that is a link, as dotfiles often are, finds its parts beside the real file.
    const isBeside =
      folderOf(parent.real).replace(/(?<=.)\/$/, '') ===
      this.#source.realPathOf(folderOf(parent.file) || '.');
    return folderOf(isBeside ? parent.file : parent.real) + path.replace(/^\.\/(?=[^/])/, '');
  }
}
