// The steps of a plan, and the bytes that ./layouts/plan.ts describes.

import { pathToBytes, textOrBuffer, textToBuffer } from './byte-path';
import type { Handled } from './landlock';
import { LOOSE, MASK, OP, PATH, SECRET_PLACEHOLDER, ZERO_IF_PERMITTED } from './layouts/plan';
import type { CallRule } from './seccomp';
import { NEW_LISTENER, SUPERVISED_FILTER } from './seccomp';
import { type Architecture, type PortableSyscall, syscallNumber } from './syscalls';
import { stateToWords, type ThreadState } from './thread-state';

/** A number, or a pointer to a text or to a list of ids. */
export type CallArgument = number | string | readonly number[];

/** A file or folder as the planner saw it. */
export interface SeenFile {
  readonly device: bigint;
  readonly inode: bigint;
  /** Its count of hard links. */
  readonly names: bigint;
}

/** A path that is denied, or on the way to a denied one. No link may come to stand there. */
export interface Place {
  readonly path: string;
  readonly seen: SeenFile | undefined;
  /** What was seen is denied: if it has left, it may lie in a granted tree. */
  readonly mustStay: boolean;
}

export { MASK };

/** One mount. `path` is real, and holds a byte in each character. */
export type Mask = readonly [kind: (typeof MASK)[keyof typeof MASK], path: string];

export type Step =
  /** Names the steps that follow, for the message should one fail. */
  | { readonly op: 'label'; readonly text: string }
  /** `result` is 0 unless given; `if permitted` also takes EPERM. */
  | {
      readonly op: 'call';
      readonly call: PortableSyscall;
      readonly args: readonly CallArgument[];
      readonly result?: number | 'if permitted';
    }
  /** Each set keeps its bits in `keep…`, and gains those in `add…`; Effective stays within Permitted. */
  | {
      readonly op: 'caps';
      readonly keepPermitted: bigint;
      readonly keepEffective: bigint;
      readonly addEffective: bigint;
      readonly keepInheritable: bigint;
      readonly addInheritable: bigint;
    }
  | { readonly op: 'ruleset'; readonly handled: Handled }
  /** `path` holds a byte in each character. `keep` leaves it open. With `seen`, what has replaced that file is checked. */
  | {
      readonly op: 'path';
      readonly path: string;
      readonly folder: number;
      readonly file: number;
      readonly follow: boolean;
      readonly optional: boolean;
      readonly keep: boolean;
      readonly seen?: SeenFile | undefined;
      /** It is the folder that the `tmp` step has made, whatever `path` says. */
      readonly ofTmp?: boolean;
    }
  /** These four check what denials rest on. `at` is in milliseconds. */
  | { readonly op: 'planned'; readonly at: number; readonly complete: boolean }
  | ({ readonly op: 'place' } & Place)
  | { readonly op: 'link'; readonly path: string; readonly target: string }
  | { readonly op: 'mounts'; readonly denied: readonly string[]; readonly known: readonly string[] }
  | { readonly op: 'ports'; readonly rights: number; readonly first: number; readonly last: number }
  | { readonly op: 'enter' }
  | {
      readonly op: 'filter';
      readonly program: Uint8Array;
      /** What the program refuses, for the report. */
      readonly refuses?: readonly CallRule[];
      readonly listener: boolean | 'supervisor';
      readonly secret: boolean;
    }
  /** Reads the thread back. Without `mask`, every bit counts. */
  | { readonly op: 'verify'; readonly state: ThreadState; readonly mask?: ThreadState }
  /** The pieces of a list are joined by the folder of @tmp, or without one by the caller's TMPDIR or /tmp. */
  | { readonly op: 'setenv'; readonly name: string; readonly value: string | readonly string[] }
  /** Of the variables so far, those stay that match one of `kept` and none of `hidden`. */
  | { readonly op: 'keepenv'; readonly kept: readonly string[]; readonly hidden: readonly string[] }
  | { readonly op: 'table'; readonly id: number; readonly bytes: Uint8Array }
  /** Makes a folder in `parent`, for the parent process to remove. An owner of -1 stays as it is. */
  | { readonly op: 'tmp'; readonly parent: string; readonly uid: number; readonly gid: number }
  /** Leaves a parent and a supervisor behind. `shared` binds supervisor and command, and `own` the two that stay. */
  | {
      readonly op: 'supervise';
      readonly listens: boolean;
      /** The inherited sockets that are kept from the command: unix datagram ones, and all others but TCP. */
      readonly disarms: { readonly unix: boolean; readonly others: boolean };
      readonly shared: readonly Step[];
      readonly own: readonly Step[];
    }
  | { readonly op: 'hand over' }
  | { readonly op: 'mask'; readonly masks: readonly Mask[] }
  /** Prints `warning`, and goes on, if the working folder is not `path`, which holds a byte in each character. */
  | { readonly op: 'cwd'; readonly path: string; readonly warning: string }
  /** The command is the launcher's arguments from `first` on. */
  | { readonly op: 'exec'; readonly first: number; readonly hint: string }
  /** Has the process traced: at every call, or where a filter says so. See ./layouts/trace.ts. */
  | { readonly op: 'trace'; readonly everyCall: boolean; readonly watches: Uint8Array };

export { SECRET_PLACEHOLDER };

/** Writes words in place: a plan is made once, by cold code, and each object made on the way slows the start. */
class PlanWriter {
  #bytes = Buffer.alloc(1 << 13);
  #view = new DataView(this.#bytes.buffer);
  #end = 0;

  add(op: number, args: readonly (number | bigint)[], data: string | Uint8Array = ''): void {
    const length = typeof data === 'string' ? Buffer.byteLength(data) : data.length;
    const start = this.#end;
    const dataStart = start + 8 + 8 * args.length;
    this.#end = dataStart + (length & ~7) + 8;
    if (this.#end > this.#bytes.length) {
      const old = this.#bytes;
      this.#bytes = Buffer.alloc(2 * this.#end);
      this.#bytes.set(old);
      this.#view = new DataView(this.#bytes.buffer);
    }
    this.#view.setUint32(start, op | (args.length << 16), true);
    this.#view.setUint32(start + 4, length, true);
    for (let index = 0; index < args.length; index++)
      if (args[index]) this.#view.setBigInt64(start + 8 + 8 * index, BigInt(args[index] as number), true);
    if (typeof data === 'string') this.#bytes.write(data, dataStart);
    else this.#bytes.set(data, dataStart);
  }

  get plan(): Uint8Array {
    return this.#bytes.subarray(0, this.#end);
  }
}

function addCall(writer: PlanWriter, step: Step & { op: 'call' }, arch: Architecture): void {
  const result = step.result === 'if permitted' ? ZERO_IF_PERMITTED : (step.result ?? 0);
  const words = [syscallNumber(step.call, arch), result, 0, 0, 0, 0, 0, 0, 0];
  let data: Uint8Array | undefined;
  let pointers = 0;
  for (let index = 0; index < step.args.length; index++) {
    const arg = step.args[index] as CallArgument;
    words[3 + index] = typeof arg === 'number' ? arg : (data?.length ?? 0);
    if (typeof arg === 'number') continue;
    const piece =
      typeof arg === 'string' ? textToBuffer(`${arg}\0`) : new Uint8Array(Uint32Array.from(arg).buffer);
    data = data ? Buffer.concat([data, piece]) : piece;
    pointers |= 1 << index;
  }
  words[2] = pointers;
  writer.add(OP.CALL, words, data);
}

type Fields = readonly [args: readonly (number | bigint)[], data?: string | Uint8Array];

const wordsOf = (file: SeenFile | undefined): bigint[] =>
  file ? [file.device | (file.names << 32n), file.inode] : [0n, 0n];

function fieldsOf(step: Exclude<Step, { op: 'call' }>, arch: Architecture): Fields {
  switch (step.op) {
    case 'label':
      return [[], step.text];
    case 'caps':
      return [
        [
          step.keepPermitted,
          step.keepEffective,
          step.addEffective,
          step.keepInheritable,
          step.addInheritable,
        ],
      ];
    case 'ruleset':
      return [[step.handled.files, step.handled.net, step.handled.scopes]];
    case 'path': {
      const flags =
        (step.follow ? PATH.FOLLOW : 0) |
        (step.optional ? PATH.OPTIONAL : 0) |
        (step.keep ? PATH.KEEP : 0) |
        (step.ofTmp ? PATH.OF_TMP : 0);
      const word = step.folder + step.file * 2 ** 16 + flags * 2 ** 32;
      return [step.seen ? [word, ...wordsOf(step.seen)] : [word], textOrBuffer(step.path)];
    }
    case 'planned':
      return [[BigInt(step.at) * 1_000_000n, Number(step.complete)]];
    case 'place':
      return [[Number(step.mustStay), ...wordsOf(step.seen)], textOrBuffer(step.path)];
    case 'link':
      return [[], Buffer.from(`${step.path}\0${step.target}`, 'latin1')];
    case 'mounts': {
      const texts = [...step.known.map((mount) => `=${mount}`), ...step.denied.map((path) => `!${path}`)];
      return [[], Buffer.from(texts.join('\0'), 'latin1')];
    }
    case 'ports':
      return [[step.rights, step.first, step.last]];
    case 'enter':
    case 'hand over':
      return [[]];
    case 'filter':
      return [
        [
          step.listener === 'supervisor' ? SUPERVISED_FILTER : step.listener ? NEW_LISTENER : 0,
          Number(step.secret),
        ],
        step.program,
      ];
    case 'verify': {
      const words = stateToWords(step.state);
      return [words.concat(step.mask ? stateToWords(step.mask) : words.map(() => -1))];
    }
    case 'setenv':
      return [[], `${step.name}=${typeof step.value === 'string' ? step.value : step.value.join('\0')}`];
    case 'cwd':
      return [[], Buffer.from(`${step.path}\0${pathToBytes(step.warning)}`, 'latin1')];
    case 'keepenv':
      return [
        [],
        [...step.hidden.map((name) => `!${name}`), ...step.kept.map((name) => `=${name}`)].join('\0'),
      ];
    case 'mask':
      return [[], Buffer.from(step.masks.map((mask) => mask.join('')).join('\0'), 'latin1')];
    case 'table':
      return [[step.id], step.bytes];
    case 'tmp':
      return [[step.uid, step.gid], Buffer.from(step.parent, 'latin1')];
    case 'supervise': {
      const shared = encodePlan(step.shared, arch);
      const kinds = (step.disarms.unix ? LOOSE.UNIX : 0) | (step.disarms.others ? LOOSE.OTHERS : 0);
      return [
        [Number(step.listens), kinds, shared.length],
        Buffer.concat([shared, encodePlan(step.own, arch)]),
      ];
    }
    case 'exec':
      return [[step.first], step.hint];
    case 'trace':
      return [[Number(step.everyCall)], step.watches];
  }
}

function numberOf(step: Step): number {
  if (step.op === 'path' && step.seen) return OP.SEEN_PATH;
  if (step.op === 'hand over') return OP.HAND_OVER;
  return OP[step.op.toUpperCase() as Uppercase<typeof step.op>];
}

export function encodePlan(steps: readonly Step[], arch: Architecture): Uint8Array {
  const writer = new PlanWriter();
  for (const step of steps) {
    if (step.op === 'call') addCall(writer, step, arch);
    else writer.add(numberOf(step), ...fieldsOf(step, arch));
  }
  return writer.plan;
}
