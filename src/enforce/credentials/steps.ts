// The calls that take a thread from one state to another.
import { AMBIENT_RAISE, CAP, EVERY_CAPABILITY, PRCTL, SECUREBIT } from '../../kernel/constants';
import type { Step } from '../../kernel/encode';
import { sameIds, type ThreadState } from '../../kernel/thread-state';

const { KEEP_CAPS, NO_SETUID_FIXUP } = SECUREBIT;
const KEEP_ALL = {
  op: 'caps',
  keepPermitted: EVERY_CAPABILITY,
  keepEffective: EVERY_CAPABILITY,
  addEffective: 0n,
  keepInheritable: EVERY_CAPABILITY,
  addInheritable: 0n,
} as const;

export function changeCapabilities(change: Partial<Step & { op: 'caps' }>): Step {
  return { ...KEEP_ALL, ...change };
}

export function prctl(...args: number[]): Step & { op: 'call' } {
  return { op: 'call', call: 'prctl', args };
}

/** Turns on what the plan's own calls need, as far as it is permitted. No code of the program runs meanwhile. */
export const RAISE_TOOLS: Step = changeCapabilities({
  addEffective: CAP.SETGID | CAP.SETUID | CAP.SETPCAP | CAP.SYS_ADMIN,
});

export const SET_NO_NEW_PRIVS: readonly Step[] = [
  { op: 'label', text: 'cannot set no_new_privs' },
  prctl(PRCTL.SET_NO_NEW_PRIVS, 1),
];

function numbersIn(mask: bigint): number[] {
  const numbers: number[] = [];
  const digits = mask.toString(2);
  for (let number = 0; number < digits.length; number++)
    if (digits[digits.length - 1 - number] === '1') numbers.push(number);
  return numbers;
}

/**
 * Needs `RAISE_TOOLS` first. `groups` is left out to keep them. With `isLenient`, a thread that has lost
 * CAP_SETPCAP passes over the steps that need it.
 */
export function credentialSteps(
  from: ThreadState,
  to: ThreadState,
  groups: readonly number[] | undefined,
  isLenient: boolean,
): Step[] {
  const steps: Step[] = [];
  const add = (text: string, ...more: Step[]): void => {
    if (more.length > 0) steps.push({ op: 'label', text }, ...more);
  };
  const result = isLenient ? 'if permitted' : 0;
  const withSetpcap = (...args: number[]): Step => ({ op: 'call', call: 'prctl', args, result });
  let { securebits, ambient } = from;

  if (groups) add('cannot set the groups', { op: 'call', call: 'setgroups', args: [groups.length, groups] });
  if (!sameIds(from.gid, to.gid))
    add(`cannot change to gid ${to.gid[1]}`, { op: 'call', call: 'setresgid', args: to.gid });
  if (!sameIds(from.uid, to.uid)) {
    // The model alone says what survives, so Linux must not clear anything that is still needed.
    if (from.permitted && !(securebits & (KEEP_CAPS | NO_SETUID_FIXUP | (KEEP_CAPS << 1)))) {
      add('cannot keep capabilities', prctl(PRCTL.SET_KEEPCAPS, 1));
      securebits |= KEEP_CAPS;
    }
    add(`cannot change to uid ${to.uid[1]}`, { op: 'call', call: 'setresuid', args: to.uid }, RAISE_TOOLS);
    ambient = 0n;
  }
  add(
    'cannot cut the bounding set',
    ...numbersIn(from.bounding & ~to.bounding).map((number) => withSetpcap(PRCTL.CAPBSET_DROP, number)),
  );
  const changedBits = securebits ^ to.securebits;
  if (changedBits & ~KEEP_CAPS)
    add('cannot set the securebits', withSetpcap(PRCTL.SET_SECUREBITS, to.securebits));
  else if (changedBits)
    add('cannot set the securebits', prctl(PRCTL.SET_KEEPCAPS, to.securebits & KEEP_CAPS ? 1 : 0));
  add(
    'cannot set the capabilities',
    changeCapabilities({
      keepPermitted: to.permitted,
      keepEffective: 0n,
      addEffective: to.effective,
      keepInheritable: 0n,
      addInheritable: to.inheritable,
    }),
    ...numbersIn(to.ambient & ~ambient).map((number) => prctl(PRCTL.CAP_AMBIENT, AMBIENT_RAISE, number)),
  );
  return steps;
}
