// Questions about the running process, for the callers that are no part of planning and so need no Host of their own.

import { statSync } from 'node:fs';
import { addon, syscall } from '../kernel/addon';
import { PERSONALITY } from '../kernel/constants';
import { PrivError } from '../model/errors';
import type { System } from '../model/sets/priv-set';
import { textAt } from './files';
import { LiveHost } from './live';
import { systemOf } from './system';

const FIRST_PID_NAMESPACE = 0xeffffffc;

let system: System | undefined;

export function hostSystem(): System {
  system ??= systemOf(new LiveHost());
  return system;
}

/** A file of `/proc`, or `undefined` where it is hidden or gone. */
export const readProcFile = (path: string): string | undefined => textAt(new LiveHost(), `/proc/${path}`);

/** 0 on the host, and where `/proc` is hidden; otherwise the number of the container's pid namespace. */
export function zoneId(): number {
  try {
    const { ino } = statSync('/proc/self/ns/pid');
    return ino === FIRST_PID_NAMESPACE ? 0 : ino;
  } catch {
    return 0;
  }
}

/** Where libc's code lies; nowhere if a program that we start might have its own at the same address. */
export function findOwnLibc(): (readonly [first: bigint, last: bigint])[] {
  const isFixed =
    Math.max(0, syscall('personality', PERSONALITY.QUERY)) & PERSONALITY.NO_RANDOMIZE ||
    readProcFile('sys/kernel/randomize_va_space')?.trim() === '0';
  const bounds = new BigUint64Array(16);
  const count = isFixed ? 0 : addon().libcBounds(new Uint8Array(bounds.buffer));
  return Array.from({ length: count / 2 }, (_, index) => [
    bounds[2 * index] ?? 0n,
    bounds[2 * index + 1] ?? 0n,
  ]);
}

const MOST_ATTEMPTS = 100;

/** Another thread changed the ids, as `process.setuid` does, after the change was planned. */
export class Overtaken extends Error {}

/**
 * Keeps other threads from changing the process through ppriv meanwhile; `action` runs again if one does so
 * in another way. No code of the caller's may run inside.
 */
export function exclusively<Result>(action: () => Result): Result {
  const native = addon();
  // Finding the zone takes the same lock.
  hostSystem();
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    try {
      return native.locked(action);
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error;
    }
  }
  throw new PrivError(
    'ENOTSUP',
    "another thread keeps changing the process's ids: make one change at a time",
  );
}
