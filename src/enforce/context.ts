// What `assign` is given, and what it hands to each mechanism.
import type { Host } from '../host/host';
import type { Policy } from '../policy/policy';
import type { Mechanism } from './assignment';
import type { MountLack, SupervisorLack } from './lacks';
import type { WantedMasks } from './mounts/wanted-masks';
import type { Notes } from './notes';

/** What this machine offers the policy, as the probes have found. */
export interface Offer {
  /** A command is launched, as against a running process restricting itself. */
  readonly isLaunch: boolean;
  /** Why no supervisor can be had, if the policy needs one. */
  readonly noSupervisor: SupervisorLack | undefined;
  /** The writable folders in which the broker serves. There are none if it is not wanted, or cannot be had. */
  readonly brokeredTrees: readonly string[];
  /** Why it cannot be had, if it is wanted. */
  readonly noBroker: SupervisorLack | undefined;
  /** The mounts that would serve the policy, and why they cannot be made. */
  readonly masks: WantedMasks;
  readonly noMounts: MountLack | undefined;
  /** The process whose descriptors the restricted one will have. A plan that is kept for later has none. */
  readonly descriptorsOf: number | undefined;
}

export interface AssignContext extends Offer {
  /** The floor is split for reading in the broker's trees, so the broker opens files there. */
  readonly brokersReading: boolean;
  readonly policy: Policy;
  /** What holds each entry, by its id. */
  readonly mechanisms: readonly Mechanism[];
  readonly notes: Notes;
  readonly host: Host;
}
