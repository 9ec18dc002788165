import type { Architecture } from './syscalls';

/** How a command gets a `/proc` of its own. */
export interface PrivateProc {
  /** `/proc`, and wherever else it is mounted. */
  readonly points: readonly string[];
  /** The working folder, if it lies in one of those and must be entered again. */
  readonly workingFolder?: string | undefined;
  /** Some way to the old one could not be closed. */
  readonly leavesAnother: boolean;
}

/** What the machine allows without a privilege. One that cannot be read is `undefined`. */
export interface Settings {
  /** net.ipv4.ip_unprivileged_port_start */
  readonly firstFreePort: number | undefined;
  /** net.ipv4.ping_group_range */
  readonly pingGroups: readonly number[] | undefined;
  /** kernel.perf_event_paranoid */
  readonly perfParanoia: number | undefined;
  /** kernel.unprivileged_bpf_disabled */
  readonly bpfDisabled: number | undefined;
  /** kernel.dmesg_restrict */
  readonly logRestricted: number | undefined;
  /** The greater of the hard limits RLIMIT_NICE and RLIMIT_RTPRIO. */
  readonly priorityLimit: number | undefined;
}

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
  readonly privateProc: PrivateProc | false;
  /** Only a report asks, so a launch reads none of them. */
  readonly settings: () => Settings;
}
