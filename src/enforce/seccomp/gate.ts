// The gate turns basic privileges off and on again. A filter cannot be lifted, so this one only hands the
// calls concerned to a thread of ours (native/addon/gate.c), which judges them by what is off at that moment.

import type { Step } from '../../kernel/encode';
import {
  BASIC_NAMES,
  type BasicName,
  basicRow,
  FREE_DEVICES,
  NO_NEW_RINGS,
} from '../../kernel/privileges/basic';
import { ACTION, type CallRule, compileFilter, WORD, wordAt } from '../../kernel/seccomp';
import type { Architecture } from '../../kernel/syscalls';
import type { Credential } from '../../model/credential/credential';
import type { PrivSet } from '../../model/sets/priv-set';
import { type CodeRange, onlyFrom } from './filter';

export const GATED_NAMES = BASIC_NAMES.filter((name) => basicRow(name).gated !== null);

function gatedCalls(name: BasicName): CallRule[] {
  const { calls, gated } = basicRow(name);
  return [...calls, ...(gated ?? [])].filter((rule) => rule !== NO_NEW_RINGS);
}

export function gateBits(set: PrivSet): number {
  return GATED_NAMES.reduce((bits, name, index) => bits | (Number(set.has(name)) << index), 0);
}

export function gateOffFor(credential: Credential): number {
  return gateBits(credential.permitted.difference(credential.effective));
}

export interface Gate {
  readonly steps: readonly Step[];
  readonly judge: Uint8Array;
  readonly freePaths: Uint8Array;
}

/**
 * A process tree can have one listener, so the gate takes every privilege at once. It takes only calls
 * from our own libc: programs that we start are then free of it, and outlive us unharmed.
 */
export function planGate(libc: readonly CodeRange[], arch: Architecture): Gate {
  const handedOver = [...new Set(GATED_NAMES.flatMap(gatedCalls))].map((rule) => ({
    ...rule,
    verdict: ACTION.NOTIFY,
  }));
  // A ring that was made while a privilege was on would serve while it is off.
  const program = compileFilter(onlyFrom(libc, [NO_NEW_RINGS, ...handedOver]), arch, 'allowed');
  const judged = GATED_NAMES.flatMap((name, index) =>
    gatedCalls(name).map((rule) => ({
      ...rule,
      when: [wordAt(WORD.ARCH, 1 << index).isNot(0), ...rule.when],
    })),
  );
  return {
    steps: [
      { op: 'label', text: 'cannot open the gate that turns basic privileges off and on' },
      { op: 'filter', program, listener: true, secret: false },
    ],
    judge: compileFilter(judged, arch, 'unchecked'),
    freePaths: Buffer.from(FREE_DEVICES.map((path) => `${path}\0`).join('')),
  };
}
