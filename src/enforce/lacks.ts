// Why a mechanism cannot be had here. src/report/lacks.ts has the words, and what to do about each.
import type { Features } from '../kernel/features';

export type KernelLack =
  | { readonly code: 'no-seccomp' | 'landlock-refused' | 'split-threads' | 'outer-connects' }
  | { readonly code: 'old-landlock'; readonly abi: number; readonly linux: string; readonly has: number };

export type SupervisorLack =
  | { readonly code: 'no-supervisor'; readonly why: KernelLack }
  | { readonly code: 'running-process' | 'outer-supervisor' | 'old-notifications' | 'listener-taken' }
  | { readonly code: 'outer-proc' | 'closed-proc' }
  | { readonly code: 'call-refused'; readonly call: string }
  | { readonly code: 'yama'; readonly scope: number };

export type MountLack = 'running-process' | 'outer-sandbox' | 'no-sys-admin' | 'no-namespaces';

export type TmpLack =
  { readonly code: 'tmp-for-running-process' } | { readonly code: 'tmp-denied'; readonly path: string };

export type Lack = KernelLack | SupervisorLack | TmpLack;

/** `linux` is the first version with that ABI. */
export function lackOfLandlock(abi: number, linux: string, features: Features): KernelLack | undefined {
  if (features.landlockAbi >= abi) return undefined;
  if (features.landlockBlocked) return { code: 'landlock-refused' };
  return { code: 'old-landlock', abi, linux, has: features.landlockAbi };
}
