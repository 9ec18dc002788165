// Notes what planning asks of the files, so that it can be asked again before each command.

import { statfsSync, statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { FileEntry, FileStatus, Host } from '../host/host';
import { isKernelPath, parentPath, textOrBuffer } from '../kernel/byte-path';

/** These methods of Host change something, or tell nothing that the plan must follow. All others are asked again. */
const NOT_REPEATED = [
  'unrecorded',
  'makeFolder',
  'makeFiles',
  'ask',
  'aboveRoot',
  'variableNames',
  'checksAtLaunch',
];
/** ext4, XFS, Btrfs, F2FS, tmpfs and overlayfs. They take a folder's time of change from this machine's clock. */
const LOCAL_FILE_SYSTEMS = [0xef53, 0x58465342, 0x9123683e, 0xf2f52010, 0x01021994, 0x794c7630];
/** In milliseconds: far more than one tick of a clock with fractions of a second, and of one without. */
const SETTLED = { fine: 100, whole: 3000 };

interface Question {
  readonly method: string;
  readonly args: readonly unknown[];
  readonly answer: unknown;
}

/** The questions whose answers can change only with the entries of one folder. */
interface Folder {
  readonly questions: Question[];
  /** As it was when they last held. */
  stamp?: string | undefined;
}

const ask = (host: Host, method: string, args: readonly unknown[]): unknown =>
  Reflect.apply(host[method as 'lookUp'], host, args);

/** A folder's size and count of links change with each entry, and no plan depends on them. */
function steadyPart(answer: unknown): unknown {
  const entry = answer as FileEntry | FileStatus | undefined;
  return entry?.type === 'folder' ? { ...entry, size: 0, names: 0n } : answer;
}

const holds = ({ method, args, answer }: Question, host: Host): boolean =>
  isDeepStrictEqual(steadyPart(ask(host, method, args)), answer);

/** It is absolute, and ends in a name. */
const isPlain = (path: string): boolean => path.startsWith('/') && !/\/\.{0,2}$/.test(path);

/** Most answers say that a secret is missing. That holds as long as the first missing name on its way stays so. */
function simplified(question: Question, host: Host): Question {
  const isMissing = (path: string): boolean => isPlain(path) && host.lookUp(path) === 'ENOENT';
  if (question.answer !== 'ENOENT' || question.method === 'readPolicy') return question;
  let path = (question.args[0] as string).replace(/\/+$/, '');
  if (!isMissing(path)) return question;
  while (isMissing(parentPath(path))) path = parentPath(path);
  return { method: 'lookUp', args: [path], answer: 'ENOENT' };
}

function folderOf({ method, args, answer }: Question): string | undefined {
  const path = args[0] as string;
  if (!isPlain(path)) return undefined;
  if (method === 'list' || method === 'children') return path;
  // A file can get another hard link, of which its folder shows nothing.
  const isSettledByName = answer === 'ENOENT' || (answer as FileEntry | undefined)?.type === 'folder';
  return method === 'lookUp' && isSettledByName ? parentPath(path) : undefined;
}

/**
 * A text that differs after any later change of the folder. Two changes within one tick of the clock get the same time,
 * so a folder that has only just changed has none.
 */
function stampOf(path: string, known: string | undefined): string | undefined {
  try {
    const now = Date.now();
    const status = statSync(textOrBuffer(path), { bigint: true, throwIfNoEntry: false });
    if (!status) return undefined;
    const stamp = `${status.dev}:${status.ino}:${status.ctimeNs}`;
    if (stamp === known) return stamp;
    const wait = status.ctimeNs % 1_000_000_000n === 0n ? SETTLED.whole : SETTLED.fine;
    const isSettled = now - Number(status.ctimeMs) > wait;
    return isSettled && LOCAL_FILE_SYSTEMS.includes(statfsSync(textOrBuffer(path)).type) ? stamp : undefined;
  } catch {
    return undefined;
  }
}

export class Answers {
  /** Plan with this one. */
  readonly host: Host;
  readonly #asked = new Map<string, unknown>();
  readonly #folders = new Map<string, Folder>();
  readonly #others: Question[] = [];
  /** A command may have undone what `@seed` has set, and only planning sets that again. */
  #hasEdited = false;

  constructor(real: Host) {
    const get = (_: Host, method: keyof Host): unknown => {
      if (typeof real[method] !== 'function') return real[method];
      return (...args: unknown[]) => {
        const answer = ask(real, method, args);
        if (method === 'editFile') this.#hasEdited = true;
        else if (!NOT_REPEATED.includes(method))
          this.#note(simplified({ method, args, answer: steadyPart(answer) }, real));
        return answer;
      };
    };
    this.host = new Proxy(real, { get });
  }

  /** Whether a new host gives all the same answers. */
  holdFor(host: Host): boolean {
    if (this.#hasEdited) return false;
    for (const [path, folder] of this.#folders) {
      // The stamp comes first, so that a change during the questions shows next time.
      const stamp = stampOf(path, folder.stamp);
      if (stamp !== undefined && stamp === folder.stamp) continue;
      if (!folder.questions.every((question) => holds(question, host))) return false;
      folder.stamp = stamp;
    }
    return this.#others.every((question) => holds(question, host));
  }

  #note(question: Question): void {
    const { method, args } = question;
    const [path, key] = [args[0] as string, `${method}\0${args.join('\0')}`];
    // The rest of /proc and /sys is in flux, and is no part of a project.
    if (isKernelPath(path) && !path.endsWith('/mountinfo')) return;
    // An answer that has changed during the planning is kept twice, so that the next check fails.
    if (this.#asked.has(key) && isDeepStrictEqual(this.#asked.get(key), question.answer)) return;
    this.#asked.set(key, question.answer);
    const folder = folderOf(question);
    if (folder === undefined) this.#others.push(question);
    else if (this.#folders.has(folder)) this.#folders.get(folder)?.questions.push(question);
    else this.#folders.set(folder, { questions: [question] });
  }
}
