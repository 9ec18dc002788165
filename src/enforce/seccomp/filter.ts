// The seccomp filter of one drop.

import { layerMarkRule } from '../../host/layer-marks';
import { firstAnswer, LEDGER_PRCTL, ledgerRules } from '../../host/ledger';
import { ERRNO } from '../../kernel/constants';
import { SECRET_PLACEHOLDER, type Step } from '../../kernel/encode';
import type { Features } from '../../kernel/features';
import { FIRST_ABI } from '../../kernel/landlock';
import { callsOf } from '../../kernel/privileges/basic';
import { GUARDS, NO_TRUNCATION, ONLY_PLAIN_TCP, portRuleCalls } from '../../kernel/privileges/guards';
import {
  ACTION,
  argument,
  type CallRule,
  type Condition,
  compileFilter,
  denyCall,
  WORD,
  wordAt,
} from '../../kernel/seccomp';
import type { Drop } from '../drop';
import type { Request } from '../request';

export type CodeRange = readonly [first: bigint, last: bigint];

const SIGSYS = 31;
const LOW_HALF = 0xffffffffn;

/** The rules, for calls that are made from this code and no other. */
export function onlyFrom(code: readonly CodeRange[], rules: readonly CallRule[]): CallRule[] {
  const places: Condition[][] = [];
  for (const [first, last] of code) {
    for (let high = first >> 32n; high <= last >> 32n; high++) {
      const from = high === first >> 32n ? first & LOW_HALF : 0n;
      const to = high === last >> 32n ? last & LOW_HALF : LOW_HALF;
      places.push([
        wordAt(WORD.POINTER_HIGH).is(Number(high)),
        { word: WORD.POINTER_LOW, from: Number(from), to: Number(to) },
      ]);
    }
  }
  return rules.flatMap((rule) => places.map((place) => ({ ...rule, when: [...rule.when, ...place] })));
}

/** `execve` passes only with a secret in its three unused registers. The exec wipes every copy of it. */
const ONE_EXEC: readonly CallRule[] = [
  ...[0, 1, 2, 3, 4, 5].map((half) =>
    denyCall('execve', ERRNO.EPERM, wordAt(WORD.ARGUMENTS + 24 + 4 * half).isNot(SECRET_PLACEHOLDER + half)),
  ),
  { call: 'execve', when: [], verdict: ACTION.ALLOW },
];

/** Sends libc's exec to native/addon/children.c, and keeps libuv from resetting the handler on the way there. */
export const TRAP_EXEC: readonly CallRule[] = [
  { call: 'execve', when: [], verdict: ACTION.TRAP },
  denyCall('rt_sigaction', 0, argument(0).is(SIGSYS)),
];

/** All that a drop refuses by seccomp, but for the one exec that starts a command. */
export function refusedCalls(
  { sealed, confined, guards }: Drop,
  { assignment }: Request,
  features: Features,
): CallRule[] {
  const rules = [
    ...sealed.flatMap((name) => callsOf(name, features)),
    ...guards.flatMap((guard) => GUARDS[guard]),
  ];
  // With hosts, a UDP socket is asked of the supervisor.
  if (assignment.supervision?.hosts) rules.push(...portRuleCalls(true, true));
  else if (confined.includes('net_access')) {
    const hasTcp = [assignment.connect, assignment.bind].some((ranges) => ranges?.length);
    rules.push(...portRuleCalls(hasTcp, assignment.udp));
  } else if (confined.includes('net_privaddr')) rules.push(...ONLY_PLAIN_TCP);
  const governsWriting = sealed.includes('file_write') || confined.includes('file_write');
  if (governsWriting && features.landlockAbi < FIRST_ABI.TRUNCATE) rules.push(...NO_TRUNCATION);
  return [...new Set(rules)];
}

/** `first` goes before all other rules, and the supervisor's after those that refuse. */
export function planFilter(
  drop: Drop,
  request: Request,
  features: Features,
  first: readonly CallRule[] = [],
  supervised: readonly CallRule[] = [],
): Step[] {
  const refused = refusedCalls(drop, request, features).concat(supervised);
  const secret = request.target !== 'self' && drop.sealed.includes('proc_exec');
  const ledger = ledgerRules(drop.ledger);
  // Under best effort the layer may hold less than the rules say.
  const mark = request.layerDigest && drop.skipped.length === 0 ? [layerMarkRule(request.layerDigest)] : [];
  const rules = first.concat(secret ? ONE_EXEC : [], refused, mark, ledger);
  const strangers = drop.isPermanent || refused.length > 0 ? 'refused' : 'allowed';
  return [
    { op: 'label', text: 'cannot add a seccomp filter' },
    {
      op: 'filter',
      program: compileFilter(rules, features.arch, strangers),
      refuses: refused,
      listener: request.assignment.supervision ? 'supervisor' : false,
      secret,
    },
    { op: 'call', call: 'prctl', args: [LEDGER_PRCTL, 0], result: firstAnswer(ledger) },
  ];
}
