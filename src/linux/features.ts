import type { Architecture } from './syscalls';

/** What the kernel offers for one drop. */
export interface Features {
  readonly arch: Architecture;
  /** 0 without Landlock. */
  readonly landlockAbi: number;
  /** Landlock is not just absent from the kernel: an outer filter refuses it. */
  readonly landlockBlocked: boolean;
  /** The signal scope would keep this process's own threads from signalling each other (erratum 2). */
  readonly scopeSplitsThreads: boolean;
  readonly seccomp: boolean;
  /** The process has an io_uring ring, whose requests no filter sees. */
  readonly liveRing: boolean;
  /** The command can be given a `/proc` of its own. */
  readonly privateProc: boolean;
}
