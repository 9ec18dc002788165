// Gathers the refusals of one `ppriv run`, and has the advice of -D say what would allow them.

import { accessSync, constants } from 'node:fs';
import { resolve } from 'node:path';
import type { RefusalKind, RefusalRecord } from '../channel/messages';
import { accessOf, type Refusal } from '../channel/refusal';
import { gitLayoutIn } from '../enforce/broker/git-folders';
import type { Request } from '../enforce/request';
import { noticeOf } from '../enforce/supervisor/git-tables';
import { readProcFile } from '../host/this-process';
import { ARCH } from '../kernel/addon';
import { isWithin, parentPath, pathToBuffer, pathToBytes } from '../kernel/byte-path';
import { type Syscall, syscallNumber } from '../kernel/syscalls';
import { printable } from '../model/errors';
import { isPathEntry } from '../policy/policy';
import { isCoveredByAdvisedProfile, type RunFacts, runHints } from '../report/run-hints';
import { type Guard, guardedLine, hiddenLine, neededLine, refusedLine } from '../report/summary';
import { Advice } from '../trace/debug/advice';
import { isOfSession } from '../trace/debug/hidden-variables';
import { shellWord } from '../trace/debug/options';
import { reopening, runAdvice } from '../trace/debug/run-advice';
import { showPath, showPlainPath } from '../trace/folders';
import type { Setting } from '../trace/grants/item';
import { plainName } from '../trace/grants/names';
import { NOTHING, type PathTarget } from '../trace/need';
import { readEntry } from '../trace/places';
import { filesInUse, hiddenFiles, variablesInUse } from './hidden';
import { isNoise, mattersOnlyOnFailure } from './noise';
import { mayWantToken, tokenVariables } from './registry-token';
import { sourcesOf } from './sources';

/** Of each kind. The others are only counted. */
const MOST_SUMMARIZED = 256;

const MAKES_FOLDER: readonly Syscall[] = ['mkdir', 'mkdirat'];
const MAKES_FILE: readonly Syscall[] = ['open', 'openat', 'openat2', 'creat'];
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
/** git replaces the file by way of this one, which not even a grant on the home folder allows. */
const GLOBAL_GIT_LOCK = /\/\.(gitconfig|config\/git\/config)\.lock$/;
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
  readonly #operands: readonly string[];
  readonly #run: Pick<RunFacts, 'command' | 'args' | 'profiles'>;
  readonly #refused = new Map<Refusal['access'], Set<string>>();
  readonly #guarded = new Map<Guard, Set<string>>();
  /** The paths that the advice deals with already. */
  readonly #paths: string[] = [];
  readonly #counts = new Map<string, number>();
  readonly #unlisted = new Map<Refusal['access'], number>();
  readonly #ifFailed: [RefusalRecord, Refusal][] = [];

  constructor(request: Request, setting: Setting, operands: readonly string[]) {
    [this.#request, this.#setting, this.#operands] = [request, setting, operands];
    const [program = '', ...args] = operands;
    const profiles = new Set(request.assignment.policy.rules.flatMap(({ rule }) => rule.profile ?? []));
    this.#run = { command: program.slice(program.lastIndexOf('/') + 1), args, profiles };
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
  lines(hasFailed: boolean): string[] {
    if (hasFailed) for (const [record, refusal] of this.#ifFailed) this.#take(record, refusal);
    else this.#unlisted.delete('read');
    const refused = [
      ...ORDER.filter((access) => this.#refused.has(access) || this.#unlisted.has(access)).map((access) =>
        refusedLine(access, [...(this.#refused.get(access) ?? [])], this.#unlisted.get(access) ?? 0),
      ),
      ...[...this.#guarded].map(([guard, paths]) => guardedLine(guard, [...paths])),
    ];
    const wasRefusedHost = this.#refused.has('net');
    const tokenOptions = hasFailed ? this.#tokenOptions() : [];
    const { likely, possible } = runHints({
      ...this.#run,
      hasFailed,
      wasRefused: refused.length > 0,
      wasRefusedHost,
      tokenOptions,
    });
    const advice = refused.length > 0 ? runAdvice(this.#advice, this.#setting, hasFailed) : [];
    const lines = [...refused, ...likely, ...advice, ...possible];
    return hasFailed ? [...lines, this.#hiddenLine(lines)] : lines;
  }

  #tokenOptions(): string[] {
    const { command, args } = this.#run;
    const { words, assignment } = this.#request;
    const files = (words?.misleading ?? []).flatMap((note) =>
      note.code === 'token-withheld' ? note.path : [],
    );
    if (files.length === 0 || !mayWantToken(command, args, assignment.policy, this.#setting.folders.working))
      return [];
    return files.flatMap((file) => this.#givingToken(pathToBytes(resolve(file))));
  }

  #givingToken(path: string): string | string[] {
    const variables = tokenVariables(path, this.#advice.variables.names());
    if (variables.length > 0) return variables.map((name) => `--env ${shellWord(name)}`);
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
    if (record.kind === 'name' && name && !isCoveredByAdvisedProfile(this.#run, name, true))
      advice.addAnswer({ name, addresses: [], isCut: false }, record.pid);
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
    if (kind === 'write' && GLOBAL_GIT_LOCK.test(path)) {
      addTo(this.#guarded, 'GLOBAL_GIT', showPath(path.slice(0, -'.lock'.length), this.#setting.folders));
      return;
    }
    this.#paths.push(path);
    const shown = showPlainPath(path, this.#setting.folders);
    const guard = kind === 'write' ? this.#guardOf(record) : undefined;
    if (guard) addTo(this.#guarded, guard, shown);
    else addTo(this.#refused, kind, shown);
    if (isCoveredByAdvisedProfile(this.#run, shown, false)) return;

    const target: PathTarget = { kind: 'path', path, scope };
    const privilege = kind === 'write' ? 'file_write' : executes ? 'proc_exec' : 'file_read';
    const newEntry = { isFolder: isOneOf(call, MAKES_FOLDER), isUnique: false };
    // What is renamed or linked there cannot be made beforehand.
    const isMade = !exists && (newEntry.isFolder || isOneOf(call, MAKES_FILE));
    if (kind === 'socket') this.#advice.addSocket(path);
    else if (guard !== 'LINK')
      this.#advice.add(
        { privilege, by: 'landlock', target },
        isMade ? { needs: [], newEntry } : NOTHING,
        pid,
      );
  }

  #guardOf({ entry: id, pid }: PathRecord): Guard | undefined {
    const { policy } = this.#request.assignment;
    const layout = gitLayoutIn(policy);
    if (!layout || id === undefined) return undefined;
    const entry = policy.entries[id];
    if (!entry) return 'LINK';
    const notice = isPathEntry(entry) ? noticeOf(entry, layout) : undefined;
    if (notice === 'PROJECT_FILE' && readProcFile(`${pid}/comm`) === 'git\n') return 'BY_GIT';
    return notice;
  }

  /** `told` is the rest of the summary, whose options are not repeated. */
  #hiddenLine(told: readonly string[]): string {
    const { folders } = this.#setting;
    const show = (path: string): string => showPlainPath(path, folders);
    const sources = sourcesOf(this.#operands, folders.working ?? '/');
    const variables = this.#advice.variables
      .names()
      .filter(
        (name) =>
          !NEVER_MISSED.includes(name) && !told.some((line) => `${line} `.includes(` --env ${name} `)),
      );
    const files = hiddenFiles(this.#request.assignment.policy, folders);
    const isUntold = (path: string): boolean => !this.#paths.some((refused) => isWithin(refused, path));
    const needed = [
      ...filesInUse(files, this.#operands, sources, folders)
        .filter(isUntold)
        .map(
          (path) =>
            [show(path), reopening({ subject: 'file_read', path, isFolder: false }, this.#setting)] as const,
        ),
      ...variablesInUse(variables, sources).map((name) => [name, `--env ${shellWord(name)}`] as const),
    ];
    if (needed.length > 0) return neededLine(needed);
    const untold = files.filter(isUntold);
    const isEnv = (path: string): boolean => /\/\.env[^/]*$/.test(path);
    const chosen = variables.filter((name) => !isOfSession(name));
    return hiddenLine(
      [
        untold.filter(isEnv).map(show),
        chosen.map(printable),
        untold.filter((path) => !isEnv(path)).map(show),
      ],
      variables.length - chosen.length,
    );
  }
}
