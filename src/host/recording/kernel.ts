// Records the probes of the kernel. The launcher makes the same calls again, and compares the answers.

import { ARCH } from '../../kernel/addon';
import { AFTERMATH } from '../../kernel/layouts/compiled';
import { type PortableSyscall, syscallNumber } from '../../kernel/syscalls';
import type { Host, Kernel } from '../host';
import { isUserOfFiles, noteAccountFiles } from './accounts';
import { asText, ended } from './facts';
import type { Journal } from './journal';

const PERSONALITY_QUERY = 0xffffffff;

type Argument = number | Uint8Array;

const is = (number: number, name: PortableSyscall): boolean => number === syscallNumber(name, ARCH);

const memoryOf = (args: readonly Argument[]): string[] =>
  args.map((arg) => (typeof arg === 'number' ? '' : ended(asText(arg))));

function recordedCall(real: Kernel, journal: Journal): Kernel['call'] {
  /** By its result, each call that may have opened a descriptor. */
  const latest = new Map<number, { aftermath: number }>();
  return (number, ...args) => {
    if (is(number, 'close')) {
      Object.assign(latest.get(args[0] as number) ?? {}, { aftermath: AFTERMATH.CLOSE_RESULT });
      return real.call(number, ...args);
    }
    const before = memoryOf(args);
    const result = real.call(number, ...args);
    const detail = before.join('') + memoryOf(args).join('');
    const setsPersonality = is(number, 'personality') && args[0] !== PERSONALITY_QUERY;
    const call = { aftermath: setsPersonality ? AFTERMATH.REPEAT_WITH_RESULT : AFTERMATH.NONE };
    latest.set(result, call);
    const pointers = before.reduce((bits, piece, index) => bits | (Number(piece !== '') << index), 0);
    const words = Array.from({ length: 6 }, (_, index) => {
      const arg = args[index] ?? 0;
      return typeof arg === 'number' ? arg : before.slice(0, index).join('').length;
    });
    const subject = is(number, 'getgroups')
      ? "the caller's groups"
      : 'the kernel, or a sandbox around this process';
    journal.note(() => {
      const { aftermath } = call;
      const answer = aftermath === AFTERMATH.NONE ? result : Math.min(result, 0);
      return { kind: 'call', subject, args: [number, answer, aftermath, pointers, ...words], detail };
    });
    return result;
  };
}

/** `host` is the recording one. */
export function recordedKernel(real: Kernel, host: Host, journal: Journal): Kernel {
  return {
    // The planner's own process has changed nothing that these could tell of.
    locked: real.locked,
    memory: real.memory,
    call: recordedCall(real, journal),
    state(into) {
      const result = real.state(into);
      journal.note({ kind: 'state', subject: "the caller's ids or capabilities", detail: asText(into) });
      return result;
    },
    tryPlan(plan) {
      const failure = real.tryPlan(plan);
      const error = -Math.abs(failure?.[0] ?? 0);
      journal.note({
        kind: 'rehearsal',
        subject: 'what the kernel allows this caller',
        args: [error],
        detail: asText(plan),
      });
      return failure;
    },
    findUser(user, gid) {
      const found = real.findUser(user, gid);
      noteAccountFiles(host, journal, (users, groups) => !found || isUserOfFiles(found, gid, users, groups));
      return found;
    },
    findGroup(name) {
      const found = real.findGroup(name);
      noteAccountFiles(host, journal, (_, groups) =>
        groups.some(([other, , id]) => `${other}\0` === asText(name) && id === `${found}`),
      );
      return found;
    },
  };
}
