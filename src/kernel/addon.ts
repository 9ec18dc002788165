import { existsSync } from 'node:fs';
import { PrivError, printable } from '../model/errors';
import { type Architecture, type PortableSyscall, syscallNumber } from './syscalls';

/** The error, the label of the step that met it, and its path if it has one. */
export type Failure = readonly [errno: number, label: string, path: string];

/** What `commit` takes. All of it comes into force, or none. */
export type Commit = readonly [
  plan: Uint8Array,
  memo: Uint8Array,
  /** `struct hold`s. */
  holds: Uint8Array,
  gateOff: number,
  childPlan: Uint8Array,
  childTrapsExec: number,
  /** The same two for when no bracket is open, if one is. */
  unbracketedPlan: Uint8Array,
  unbracketedTrapsExec: number,
  /** These two only with the plan that opens the gate. */
  judge: Uint8Array | undefined,
  freePaths: Uint8Array | undefined,
];

/** `struct slot`: an owner of holds, and how many of this thread's brackets are open on it. It must be kept for good. */
export type Slot = Uint32Array;

/** native/addon/addon.c. What it keeps is shared by all threads and all copies of the package. */
export interface Addon {
  /** A raw system call on this thread: its result, or minus the error. */
  call(number: number, ...args: (number | Uint8Array)[]): number;
  /** Runs `action` while no other thread does. Not re-entrant. Most of the others need it. */
  locked<Result>(action: () => Result): Result;
  /** Fills a `struct state`; returns 0 or minus the error. */
  state(into: Uint8Array): number;
  memory(): [memo: string, gateIsOpen: number, ...liveOwners: number[]];
  /** Equal texts mean the same ids, capabilities and memory. */
  fingerprint(): string | undefined;
  /** Runs a plan on a thread that is then thrown away; one with a `mask` step, in such a process. */
  tryPlan(plan: Uint8Array): Failure | undefined;
  /** Runs a plan on every thread. A failure means that nothing changed; one past that point ends the process. */
  commit(...args: [...Commit, opens: Slot | undefined, startedUs: number]): Failure | undefined;
  /** A number for a slot, whose brackets close when the thread ends. */
  newOwner(): number;
  /** Runs `body`, and leaves the slot that a commit in it opened, however it ends. It may throw only objects. Not under the lock. */
  bracket(body: () => void): void;
  /** Takes one from the count. With the last, whatever this slot still holds alone goes off. Not under the lock. */
  leave(slot: Slot): void;
  /** Whether a change on this thread has missed another thread since the last call. */
  missed(): boolean;
  /** Has another thread write `text` to standard error in a second. Returns a handle, or 0 if it cannot. */
  remind(text: Uint8Array): number;
  /** Once for each handle. Returns 1 if the text has been written. */
  endReminder(handle: number): number;
  /** A count that each fork on this thread raises, if it runs the fork handler. */
  forks(): number;
  /** Fills in the first and last address of each piece of libc's code; returns the count of numbers. */
  libcBounds(into: Uint8Array): number;
  /** A name is bytes that end in NUL. A `gid` of -1 means the user's own. */
  findUser(
    user: Uint8Array | number,
    gid: number,
  ): [name: string, home: string, uid: number, gid: number, ...groups: number[]] | undefined;
  findGroup(name: Uint8Array): number | undefined;
}

export const ARCH = process.arch as Architecture;
export const NATIVE_FOLDER = `${__dirname}/linux-${ARCH}`;

function load(): Addon | string {
  if (process.platform !== 'linux')
    return `privileges are enforced on Linux only, and this is ${process.platform}`;
  if (ARCH !== 'x64' && ARCH !== 'arm64')
    return `privileges are enforced on x64 and arm64 only, and this is ${ARCH}`;
  // Both load the addon. But Bun's calls bypass libc, and so the gate, and neither starts children by a fork.
  const runtime = process.versions.bun ? 'Bun' : process.versions.deno && 'Deno';
  if (runtime)
    return `privileges are enforced within Node.js only, and this is ${runtime}: start it with "ppriv -e" instead`;
  const file = `${NATIVE_FOLDER}/addon.node`;
  try {
    const module = { exports: {} };
    process.dlopen(module, file);
    return module.exports as Addon;
  } catch (error) {
    const mend =
      (error as NodeJS.ErrnoException).code === 'ERR_DLOPEN_DISABLED'
        ? 'start Node with --allow-addons, and without --no-addons'
        : 'it needs glibc 2.28 or later (musl will not do), and a copy of ppriv that was built for this machine';
    const cause = isMissing(file) ? `there is no ${file}` : String((error as Error).message);
    return `cannot load the native addon (${printable(cause)}): ${mend}`;
  }
}

function isMissing(file: string): boolean {
  try {
    return !existsSync(file);
  } catch {
    // Node's permission model throws here.
    return false;
  }
}

// At once, because a change of user or root folder may put the file out of reach before the first call.
const loaded = load();

export function hasAddon(): boolean {
  return typeof loaded !== 'string';
}

/** The addon, or ENOTSUP with the reason. */
export function addon(): Addon {
  if (typeof loaded === 'string') throw new PrivError('ENOTSUP', loaded);
  return loaded;
}

/** Throws ENOTSUP, with the reason, where nothing can be enforced. */
export function demandAddon(): void {
  addon();
}

export function cString(text: string): Uint8Array {
  return Buffer.from(`${text}\0`);
}

/** A raw system call on this thread, which the gate does not see: its result, or minus the error. */
export function syscall(name: PortableSyscall, ...args: (number | string | Uint8Array)[]): number {
  return addon().call(
    syscallNumber(name, ARCH),
    ...args.map((arg) => (typeof arg === 'string' ? cString(arg) : arg)),
  );
}
