// Gathers the refusals of one `ppriv run`, and has the advice of -D say what would allow them.

import { accessSync, constants } from 'node:fs';
import { resolve } from 'node:path';
import type { RefusalKind, RefusalRecord } from '../channel/messages';
import { accessOf, type Refusal } from '../channel/refusal';
import { gitLayoutIn } from '../enforce/broker/git-folders';
import type { NoticeWords, Request } from '../enforce/request';
import { noticeOf } from '../enforce/supervisor/git-tables';
import { ARCH } from '../kernel/addon';
import { parentPath, pathToBuffer, pathToBytes } from '../kernel/byte-path';
import { type Syscall, syscallNumber } from '../kernel/syscalls';
import { printable } from '../model/errors';
import { isPathEntry } from '../policy/policy';
import { runHints } from '../report/run-hints';
import { guardedLine, hiddenLines, refusedLine } from '../report/summary';
import { Advice } from '../trace/debug/advice';
import { shellWord } from '../trace/debug/options';
import { reopening, runAdvice } from '../trace/debug/run-advice';
import { showPath } from '../trace/folders';
import type { Setting } from '../trace/grants/item';
import { plainName } from '../trace/grants/names';
import { NOTHING, type PathTarget } from '../trace/need';
import { readEntry } from '../trace/places';
import { hiddenFiles, mentions, textOfCommand } from './hidden';
import { isNoise, mattersOnlyOnFailure } from './noise';

/** Of each kind. The others are only counted. */
const MOST_SUMMARIZED = 256;

const MAKES_FOLDER: readonly Syscall[] = ['mkdir', 'mkdirat'];
const CHANGES_ENTRY: readonly Syscall[] = [
  'unlink',
  'unlinkat',
  'rmdir',
  'rename',
  'renameat',
  'renameat2',
  'link',
  'linkat',
];
const ORDER = ['net', 'socket', 'write', 'read'] as const;
/** The launch sets the first anew, and a shell the others. */
const NEVER_MISSED = ['TMPDIR', 'OLDPWD', '_'];

type PathRecord = Extract<RefusalRecord, { path: string }>;

const isOneOf = (call: number, names: readonly Syscall[]): boolean =>
  names.some((name) => syscallNumber(name, ARCH) === call);

/** Whether its owner and mode would have refused the write without ppriv. */
function isForeign(path: string): boolean {
  try {
    accessSync(pathToBuffer(path), constants.W_OK);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ENOENT' && readEntry(path)?.uid !== process.geteuid?.();
  }
}

function addTo<Key>(sets: Map<Key, Set<string>>, key: Key, text: string): void {
  sets.set(key, (sets.get(key) ?? new Set<string>()).add(text));
}

export class Summary {
  readonly #request: Request;
  readonly #setting: Setting;
  readonly #advice: Advice;
  readonly #refused = new Map<Refusal['access'], Set<string>>();
  readonly #guarded = new Map<keyof NoticeWords, Set<string>>();
  readonly #counts = new Map<string, number>();
  readonly #unlisted = new Map<Refusal['access'], number>();
  readonly #ifFailed: [RefusalRecord, Refusal][] = [];

  constructor(request: Request, setting: Setting) {
    [this.#request, this.#setting] = [request, setting];
    this.#advice = new Advice(request, setting);
  }

  /** The advice is best while the process that was refused still waits. */
  add(record: RefusalRecord, refusal: Refusal): void {
    if (isNoise(record)) return;
    // A flood of other writes must not hide one to a guarded file.
    const group = `${record.kind} ${refusal.rule !== undefined}`;
    const count = (this.#counts.get(group) ?? 0) + 1;
    this.#counts.set(group, count);
    if (count > MOST_SUMMARIZED) this.leaveOut(record.kind, 1);
    else if (mattersOnlyOnFailure(record)) this.#ifFailed.push([record, refusal]);
    else this.#take(record, refusal);
  }

  leaveOut(kind: RefusalKind, count: number): void {
    this.#unlisted.set(accessOf(kind), (this.#unlisted.get(accessOf(kind)) ?? 0) + count);
  }

  /** Each is one message. A run that has worked, and was refused nothing, has none. */
  lines(operands: readonly string[], hasFailed: boolean): string[] {
    if (hasFailed) for (const [record, refusal] of this.#ifFailed) this.#take(record, refusal);
    else this.#unlisted.delete('read');
    const refused = [
      ...ORDER.filter((access) => this.#refused.has(access) || this.#unlisted.has(access)).map((access) =>
        refusedLine(access, [...(this.#refused.get(access) ?? [])], this.#unlisted.get(access) ?? 0),
      ),
      ...[...this.#guarded].map(([notice, paths]) => guardedLine(notice, [...paths])),
    ];
    const [command = '', ...args] = operands;
    const hints = runHints({
      command: command.slice(command.lastIndexOf('/') + 1),
      args,
      profiles: new Set(this.#request.assignment.policy.rules.flatMap(({ rule }) => rule.profile ?? [])),
      hasFailed,
      wasRefused: refused.length > 0,
      withheld: (this.#request.words?.misleading ?? []).flatMap((note) =>
        note.code === 'token-withheld' ? this.#reading(note.path) : [],
      ),
    });
    const advice = refused.length > 0 ? runAdvice(this.#advice, this.#setting, hasFailed) : [];
    return [...refused, ...advice, ...(hasFailed ? this.#hiddenLines(operands, advice) : []), ...hints];
  }

  #reading(file: string): string {
    const path = pathToBytes(resolve(file));
    const shown = showPath(path, this.#setting.folders);
    if (/^~?[\w./-]+$/.test(shown)) return `--read ${shown}`;
    return reopening({ subject: 'file_read', path, isFolder: false }, this.#setting);
  }

  #take(record: RefusalRecord, { access, object }: Refusal): void {
    const advice = this.#advice;
    if ('path' in record && record.path.startsWith('/')) {
      this.#takePath(record);
      return;
    }
    const name = 'name' in record && record.name !== undefined ? plainName(record.name) : undefined;
    advice.variables.usesNetwork ||= record.kind === 'name';
    if (record.kind === 'name' && name) advice.addAnswer({ name, addresses: [], isCut: false }, record.pid);
    if (record.kind === 'socket')
      advice.note('no option opens an abstract socket, whose name is shown after @');
    if (record.kind !== 'endpoint') {
      addTo(this.#refused, access, printable(object));
      return;
    }
    const { address, port, protocol, use, pid } = record;
    const target = { kind: 'port', protocol, use, port, address } as const;
    if (name) advice.network.use.notice({ needs: [], answer: { name, addresses: [address], isCut: false } });
    advice.variables.noteConnect(target);
    advice.add({ privilege: 'net_access', by: 'landlock', target }, NOTHING, pid);
    const { host } = advice.network.use.endpointOf(target);
    const remarks = [protocol === 'udp' && 'UDP', use === 'bind' && 'to listen'].filter(Boolean).join(', ');
    addTo(this.#refused, access, `${host}:${port}${remarks && ` (${remarks})`}`);
  }

  #takePath(record: PathRecord): void {
    const { kind, path, call, pid, executes } = record;
    const exists = readEntry(path) !== undefined;
    const scope = kind === 'write' && (!exists || isOneOf(call, CHANGES_ENTRY)) ? 'entry' : 'file';
    if (
      kind === 'write' &&
      record.entry === undefined &&
      isForeign(scope === 'entry' ? parentPath(path) : path)
    )
      return;
    const shown = showPath(path, this.#setting.folders);
    const notice = kind === 'write' ? this.#noticeOf(record) : undefined;
    if (notice) addTo(this.#guarded, notice, shown);
    else addTo(this.#refused, kind, shown);

    const target: PathTarget = { kind: 'path', path, scope };
    const privilege = kind === 'write' ? 'file_write' : executes ? 'proc_exec' : 'file_read';
    const newEntry = { isFolder: isOneOf(call, MAKES_FOLDER), isUnique: false };
    if (kind === 'socket') this.#advice.addSocket(path);
    else if (notice !== 'LINK')
      this.#advice.add(
        { privilege, by: 'landlock', target },
        exists ? NOTHING : { needs: [], newEntry },
        pid,
      );
  }

  #noticeOf({ entry: id }: PathRecord): keyof NoticeWords | undefined {
    const { policy } = this.#request.assignment;
    const layout = gitLayoutIn(policy);
    if (!layout || id === undefined) return undefined;
    const entry = policy.entries[id];
    if (!entry) return 'LINK';
    return isPathEntry(entry) ? noticeOf(entry, layout) : undefined;
  }

  #hiddenLines(operands: readonly string[], advice: readonly string[]): string[] {
    const { folders } = this.#setting;
    const text = textOfCommand(operands, folders);
    const isNews = (option: string): boolean => !advice.some((line) => `${line} `.includes(` ${option} `));
    const variables = this.#advice.variables.names().filter((name) => !NEVER_MISSED.includes(name));
    const mentioned = variables.filter((name) => /^\w\w+$/.test(name) && mentions(text, name));
    const { likely, others } = hiddenFiles(this.#request.assignment.policy, folders, text);
    return hiddenLines({
      variableOptions: mentioned.map((name) => `--env ${shellWord(name)}`).filter(isNews),
      fileOptions: likely
        .map((path) => reopening({ subject: 'file_read', path, isFolder: false }, this.#setting))
        .filter(isNews),
      otherVariables: variables.filter((name) => !mentioned.includes(name)).map(printable),
      otherFiles: others.map((path) => showPath(path, folders)),
    });
  }
}
