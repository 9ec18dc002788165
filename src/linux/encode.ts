// The steps of a plan, and the bytes that native/plan.h describes.
import type { Handled } from './landlock';
import { filterBytes, type Instruction } from './seccomp';
import { type Architecture, type PortableSyscall, syscallNumber } from './syscalls';
import { stateToWords, type ThreadState } from './thread-state';

/** A number, or a pointer to a text or to a list of ids. */
export type CallArgument = number | string | readonly number[];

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
  /** `path` holds a byte in each character. `keep` leaves it open. */
  | {
      readonly op: 'path';
      readonly path: string;
      readonly folder: number;
      readonly file: number;
      readonly follow: boolean;
      readonly optional: boolean;
      readonly keep: boolean;
    }
  | { readonly op: 'ports'; readonly rights: number; readonly first: number; readonly last: number }
  | { readonly op: 'enter' }
  | {
      readonly op: 'filter';
      readonly program: readonly Instruction[];
      readonly listener: boolean;
      readonly secret: boolean;
    }
  /** Reads the thread back. Without `mask`, every bit counts. */
  | { readonly op: 'verify'; readonly state: ThreadState; readonly mask?: ThreadState }
  | { readonly op: 'setenv'; readonly name: string; readonly value: string }
  /** The command is the launcher's arguments from `first` on. */
  | { readonly op: 'exec'; readonly first: number; readonly hint: string }
  /** Has the process traced: at every call, or where a filter says so. See native/tracer.h. */
  | { readonly op: 'trace'; readonly everyCall: boolean; readonly watches: Uint8Array };

const OPS: readonly Step['op'][] = [
  'label',
  'call',
  'caps',
  'ruleset',
  'path',
  'ports',
  'enter',
  'filter',
  'verify',
  'setenv',
  'exec',
  'trace',
];
const ZERO_IF_PERMITTED = 0x7fffffff;
const NEW_LISTENER = 8;

/** The first of six numbers in a filter that the process replaces with a random secret. */
export const SECRET_PLACEHOLDER = 0x5ec2e701;

type Fields = readonly [args: readonly (number | bigint)[], data?: Uint8Array];

function callFields(step: Step & { op: 'call' }, arch: Architecture): Fields {
  const pieces: Uint8Array[] = [];
  let [pointers, offset] = [0, 0];
  const args = [0, 0, 0, 0, 0, 0];
  step.args.forEach((arg, index) => {
    args[index] = typeof arg === 'number' ? arg : offset;
    if (typeof arg === 'number') return;
    const piece =
      typeof arg === 'string' ? Buffer.from(`${arg}\0`) : new Uint8Array(Uint32Array.from(arg).buffer);
    pieces.push(piece);
    pointers |= 1 << index;
    offset += piece.length;
  });
  const result = step.result === 'if permitted' ? ZERO_IF_PERMITTED : (step.result ?? 0);
  const head = [syscallNumber(step.call, arch), result, pointers, ...args];
  return pieces.length > 0 ? [head, Buffer.concat(pieces)] : [head];
}

function fieldsOf(step: Step, arch: Architecture): Fields {
  switch (step.op) {
    case 'label':
      return [[], Buffer.from(step.text)];
    case 'call':
      return callFields(step, arch);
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
      const flags = Number(step.follow) + 2 * Number(step.optional) + 4 * Number(step.keep);
      return [[step.folder + step.file * 2 ** 16 + flags * 2 ** 32], Buffer.from(step.path, 'latin1')];
    }
    case 'ports':
      return [[step.rights, step.first, step.last]];
    case 'enter':
      return [[]];
    case 'filter':
      return [[step.listener ? NEW_LISTENER : 0, Number(step.secret)], filterBytes(step.program)];
    case 'verify': {
      const words = stateToWords(step.state);
      return [[...words, ...(step.mask ? stateToWords(step.mask) : words.map(() => -1))]];
    }
    case 'setenv':
      return [[], Buffer.from(`${step.name}=${step.value}`)];
    case 'exec':
      return [[step.first], Buffer.from(step.hint)];
    case 'trace':
      return [[Number(step.everyCall)], step.watches];
  }
}

export function encodePlan(steps: readonly Step[], arch: Architecture): Uint8Array {
  const fields = steps.map((step) => fieldsOf(step, arch));
  const wordsOf = (field: Fields): number => 2 + field[0].length + ((field[1]?.length ?? 0) >> 3);
  const words = new BigInt64Array(fields.reduce((sum, field) => sum + wordsOf(field), 0));
  const bytes = new Uint8Array(words.buffer);
  let at = 0;
  steps.forEach((step, index) => {
    const field = fields[index] as Fields;
    const [args, data] = field;
    words[at] = BigInt(OPS.indexOf(step.op) + args.length * 2 ** 16 + (data?.length ?? 0) * 2 ** 32);
    words.set(args.map(BigInt), at + 1);
    if (data) bytes.set(data, 8 * (at + 1 + args.length));
    at += wordsOf(field);
  });
  return bytes;
}
