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

/** A classic BPF instruction. */
export type Instruction = readonly [code: number, ifTrue: number, ifFalse: number, constant: number];

const [LOAD, AND, JUMP, IF_EQUAL, IF_ABOVE, IF_AT_LEAST, RETURN] = [0x20, 0x54, 0x05, 0x15, 0x25, 0x35, 0x06];
const LONGEST_BRANCH = 255;
const AUDIT_ARCH = { x64: 0xc000003e, arm64: 0xc00000b7 } as const;

const give = (verdict: number): Instruction => [RETURN, 0, 0, verdict];

/** Falls through if the condition holds, and otherwise skips `rest` more instructions. */
function compileCondition(condition: Condition, rest: number): Instruction[] {
  const code: Instruction[] = [[LOAD, 0, 0, condition.word]];
  if ('from' in condition) {
    code.push([IF_AT_LEAST, 0, rest + 1, condition.from], [IF_ABOVE, rest, 0, condition.to]);
    return code;
  }
  if (condition.mask !== WHOLE) code.push([AND, 0, 0, condition.mask]);
  condition.values.forEach((value, index, values) => {
    const left = values.length - 1 - index;
    code.push(condition.among ? [IF_EQUAL, left, left ? 0 : rest, value] : [IF_EQUAL, left + rest, 0, value]);
  });
  return code;
}

function compileCall(rules: readonly CallRule[]): Instruction[] {
  const code: Instruction[] = [];
  for (const rule of rules) {
    const body = [give(rule.verdict)];
    for (const condition of rule.when.toReversed()) body.unshift(...compileCondition(condition, body.length));
    code.push(...body);
    if (rule.when.length === 0) return code;
  }
  return [...code, give(ACTION.ALLOW)];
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
): Instruction[] {
  const stranger = give(strangers === 'refused' ? ACTION.ERRNO | ERRNO.ENOSYS : ACTION.ALLOW);
  const code: Instruction[] = [];
  if (strangers !== 'unchecked')
    code.push([LOAD, 0, 0, WORD.ARCH], [IF_EQUAL, 1, 0, AUDIT_ARCH[arch]], stranger);
  code.push([LOAD, 0, 0, WORD.NUMBER]);
  if (strangers === 'refused') code.push([IF_ABOVE, 0, 1, LAST_KNOWN_SYSCALL], stranger);

  const byNumber = new Map<number, CallRule[]>();
  for (const rule of rules) {
    const number = syscallNumber(rule.call, arch);
    if (number !== null) byNumber.set(number, [...(byNumber.get(number) ?? []), rule]);
  }
  for (const [number, own] of byNumber) {
    const body = compileCall(own);
    if (body.length <= LONGEST_BRANCH) code.push([IF_EQUAL, 0, body.length, number]);
    else code.push([IF_EQUAL, 1, 0, number], [JUMP, 0, 0, body.length]);
    code.push(...body);
  }
  return [...code, give(ACTION.ALLOW)];
}

export function filterBytes(program: readonly Instruction[]): Uint8Array {
  const words = new Uint32Array(2 * program.length);
  program.forEach((instruction, index) => {
    words[2 * index] = instruction[0] | (instruction[1] << 16) | (instruction[2] << 24);
    words[2 * index + 1] = instruction[3];
  });
  return new Uint8Array(words.buffer);
}
