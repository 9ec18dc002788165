// The file of --refusals. The command cannot change it, and cannot have chosen it in an earlier run.

import { constants, fstatSync, ftruncateSync, openSync } from 'node:fs';
import type { RefusalKind } from '../../channel/messages';
import { accessOf, type Refusal } from '../../channel/refusal';
import { workingFolder } from '../../host/files';
import type { Host } from '../../host/host';
import { locatePath, type PathLocation } from '../../host/locate';
import { childPath, isWithin, pathToBuffer, pathToBytes, pathToText } from '../../kernel/byte-path';
import { PrivError, shown } from '../../model/errors';
import { formatRule } from '../../model/language/rule';
import { decide } from '../../policy/decide';
import type { Policy } from '../../policy/policy';
import { showPath } from '../../report/wording';
import { asJson, complain, writeAll } from '../output';

const REASONS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  ENOENT: 'its folder does not exist; make that first',
  ENOTDIR: 'its folder does not exist; make that first',
  EROFS: 'the file system is read-only',
};
const NO_PLAIN_FILE = 'it is no plain file with one name; remove it, or give another name';

export class RefusalsFile {
  readonly #name: string;
  readonly #location: PathLocation;
  #descriptor: number | undefined;

  /** It makes the file, so that the plan finds it, but empties none yet. */
  constructor(name: string, host: Host) {
    const [bytes, folder = '/'] = [pathToBytes(name), workingFolder(host)];
    this.#name = name;
    this.#location = locatePath(host, bytes.startsWith('/') ? bytes : childPath(folder, bytes));
    const { path, entry, own } = this.#location;
    if (own) this.#refuse('the command has that descriptor too; give a plain file');
    this.#refuseLinks((link) => isWithin(link, folder));
    if (entry && entry.type !== 'file') this.#refuse(NO_PLAIN_FILE);
    const { O_WRONLY, O_CREAT, O_APPEND, O_NOFOLLOW, O_NONBLOCK } = constants;
    try {
      this.#descriptor = openSync(
        pathToBuffer(path),
        O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_NONBLOCK,
      );
    } catch (error) {
      const { code = 'EIO' } = error as NodeJS.ErrnoException;
      this.#refuse(REASONS[code] ?? code);
    }
    const stats = fstatSync(this.#descriptor);
    if (!stats.isFile() || stats.nlink !== 1) this.#refuse(NO_PLAIN_FILE);
  }

  /** The rule that keeps the command from it. */
  get denial(): string {
    const path = pathToText(this.#location.path);
    const object = { kind: 'path', path, match: 'exact', home: false, optional: false } as const;
    return formatRule({ deny: true, privileges: ['file_write'], object });
  }

  /** Empties it, once the launch is sure to keep the command from it. `inherited` are the command's open files. */
  start(policy: Policy, inherited: Iterable<string>): void {
    const { path } = this.#location;
    this.#refuseLinks((link) => decide(policy, 'file_write', link).allowed);
    if (decide(policy, 'file_write', path).allowed || [...inherited].includes(path))
      this.#refuse('the command could write that file too; give another name');
    ftruncateSync(this.#descriptor as number);
  }

  add(refusal: Refusal): void {
    this.#write(refusal);
  }

  addLeftOut(kind: RefusalKind, count: number): void {
    this.#write({ access: accessOf(kind), leftOut: count });
  }

  markIncomplete(): void {
    this.#write({ incomplete: true });
  }

  #write(value: object): void {
    try {
      if (this.#descriptor !== undefined) writeAll(this.#descriptor, `${asJson(value, 0)}\n`);
    } catch (error) {
      this.#descriptor = undefined;
      complain(
        `--refusals ${shown(this.#name)}: ${(error as NodeJS.ErrnoException).code}, so the rest is missing`,
      );
    }
  }

  #refuseLinks(mayBePlanted: (link: string) => boolean): void {
    const link = this.#location.links.find(mayBePlanted);
    if (link === undefined) return;
    this.#refuse(
      `a confined command could have made the symbolic link ${showPath(link)}; remove it, or give the real path`,
    );
  }

  #refuse(reason: string): never {
    throw new PrivError('EINVAL', `--refusals ${shown(this.#name)}: ${reason}`);
  }
}
