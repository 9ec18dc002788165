import { ERRNO } from './constants';
import { type Architecture, LAST_KNOWN_SYSCALL, type Syscall, syscallNumber } from './syscalls';

/** A test of one 32-bit word of the kernel's `seccomp_data`, by its offset. */
export type Condition =
  | {
      readonly word: number;
      readonly mask: number;
      readonly among: boolean;
      readonly values: readonly number[];
    }
  | { readonly word: number; readonly from: number; readonly to: number };

/** A call gets the verdict of the first rule whose conditions all hold, and is allowed if there is none. */
export interface CallRule {
  readonly call: Syscall;
  readonly when: readonly Condition[];
  readonly verdict: number;
}

/** `ERRNO` and `TRACE` take a number in their low 16 bits. */
export const ACTION = {
  TRAP: 0x30000,
  ERRNO: 0x50000,
  NOTIFY: 0x7fc00000,
  TRACE: 0x7ff00000,
  ALLOW: 0x7fff0000,
} as const;
export const WORD = { NUMBER: 0, ARCH: 4, POINTER_LOW: 8, POINTER_HIGH: 12, ARGUMENTS: 16 } as const;
/** The flag of a filter whose `NOTIFY` verdicts someone listens to. */
export const NEW_LISTENER = 8;
/** With WAIT_KILLABLE_RECV, or a signal could make a call run twice. */
export const SUPERVISED_FILTER = NEW_LISTENER | 32;
export const SET_FILTER = 1;
const WHOLE = 0xffffffff;

/** Tests of one word. */
export function wordAt(word: number, mask: number = WHOLE) {
  return {
    is: (...values: number[]): Condition => ({ word, mask, among: true, values }),
    isNot: (...values: number[]): Condition => ({ word, mask, among: false, values }),
  };
}

/** Tests of an argument's low half. The kernel ignores the high half of an int, so a filter must too. */
export function argument(index: number, mask?: number): ReturnType<typeof wordAt> {
  return wordAt(WORD.ARGUMENTS + 8 * index, mask);
}

export function denyCall(call: Syscall, errno: number, ...when: Condition[]): CallRule {
  return { call, when, verdict: ACTION.ERRNO | errno };
}

/** Hands the call to whoever listens to the filter. */
export function trapCall(call: Syscall, ...when: Condition[]): CallRule {
  return { call, when, verdict: ACTION.NOTIFY };
}

export function denyCalls(calls: readonly Syscall[], errno: number): CallRule[] {
  return calls.map((call) => denyCall(call, errno));
}

/** Whether a rule applies to a call with these arguments. Conditions on anything else never hold. */
export function matches(rule: CallRule, args: readonly bigint[]): boolean {
  return rule.when.every((condition) => {
    const offset = condition.word - WORD.ARGUMENTS;
    if (offset < 0) return false;
    const value = Number(BigInt.asUintN(32, (args[offset >> 3] ?? 0n) >> BigInt(8 * (offset & 4))));
    if ('from' in condition) return value >= condition.from && value <= condition.to;
    return condition.values.includes((value & condition.mask) >>> 0) === condition.among;
  });
}

const [LOAD, AND, JUMP, IF_EQUAL, IF_ABOVE, IF_AT_LEAST, RETURN] = [0x20, 0x54, 0x05, 0x15, 0x25, 0x35, 0x06];
const LONGEST_BRANCH = 255;
const LONGEST_PROGRAM = 4096;
const AUDIT_ARCH = { x64: 0xc000003e, arm64: 0xc00000b7 } as const;

/** Classic BPF, written from its end, so that the target of every jump is known. */
class Program {
  readonly #view = new DataView(new ArrayBuffer(8 * LONGEST_PROGRAM));
  length = 0;

  /** `ifTrue` and `ifFalse` count the instructions to skip. */
  prepend(code: number, constant: number, ifTrue = 0, ifFalse = 0): void {
    const at = 8 * (LONGEST_PROGRAM - ++this.length);
    this.#view.setUint32(at, code | (ifTrue << 16) | (ifFalse << 24), true);
    this.#view.setUint32(at + 4, constant, true);
  }

  get bytes(): Uint8Array {
    return new Uint8Array(this.#view.buffer, 8 * (LONGEST_PROGRAM - this.length));
  }
}

/** Falls through if the condition holds, and otherwise skips `rest` more instructions. */
function prependCondition(program: Program, condition: Condition, rest: number): void {
  if ('from' in condition) {
    program.prepend(IF_ABOVE, condition.to, rest);
    program.prepend(IF_AT_LEAST, condition.from, 0, rest + 1);
  } else {
    for (let left = 0; left < condition.values.length; left++) {
      const value = condition.values.at(-1 - left) as number;
      if (condition.among) program.prepend(IF_EQUAL, value, left, left ? 0 : rest);
      else program.prepend(IF_EQUAL, value, left + rest);
    }
    if (condition.mask !== WHOLE) program.prepend(AND, condition.mask);
  }
  program.prepend(LOAD, condition.word);
}

function prependCall(program: Program, number: number, rules: readonly CallRule[]): void {
  const nextCall = program.length;
  if (rules.at(-1)?.when.length) program.prepend(RETURN, ACTION.ALLOW);
  for (let index = rules.length - 1; index >= 0; index--) {
    const { when, verdict } = rules[index] as CallRule;
    const nextRule = program.length;
    program.prepend(RETURN, verdict);
    for (let left = when.length - 1; left >= 0; left--)
      prependCondition(program, when[left] as Condition, program.length - nextRule);
  }
  const length = program.length - nextCall;
  if (length <= LONGEST_BRANCH) program.prepend(IF_EQUAL, number, 0, length);
  else {
    program.prepend(JUMP, length);
    program.prepend(IF_EQUAL, number, 1);
  }
}

/**
 * What a program does with calls that the rules cannot speak of: those through another architecture's
 * entry point (32-bit, x32), and those newer than our table. `unchecked` does not look at the architecture.
 */
export type Strangers = 'refused' | 'allowed' | 'unchecked';

/** Calls that no rule names are decided by their number alone, which lets the kernel skip the program. */
export function compileFilter(
  rules: readonly CallRule[],
  arch: Architecture,
  strangers: Strangers,
): Uint8Array {
  const byNumber = new Map<number, CallRule[]>();
  rules.forEach((rule) => {
    const number = syscallNumber(rule.call, arch);
    if (number === null) return;
    const earlier = byNumber.get(number);
    // Nothing gets past a rule without conditions.
    if (!earlier) byNumber.set(number, [rule]);
    else if (earlier.at(-1)?.when.length) earlier.push(rule);
  });

  const program = new Program();
  const stranger = strangers === 'refused' ? ACTION.ERRNO | ERRNO.ENOSYS : ACTION.ALLOW;
  program.prepend(RETURN, ACTION.ALLOW);
  byNumber.forEach((own, number) => {
    prependCall(program, number, own);
  });
  if (strangers === 'refused') {
    program.prepend(RETURN, stranger);
    program.prepend(IF_ABOVE, LAST_KNOWN_SYSCALL, 0, 1);
  }
  program.prepend(LOAD, WORD.NUMBER);
  if (strangers !== 'unchecked') {
    program.prepend(RETURN, stranger);
    program.prepend(IF_EQUAL, AUDIT_ARCH[arch], 1);
    program.prepend(LOAD, WORD.ARCH);
  }
  return program.bytes;
}
