// The addon restricts a child in a fork handler. This file checks that the runtime really forks to start children.

import type { ChildPlan } from '../enforce/children';
import { addon } from '../kernel/addon';
import { PrivError } from '../model/errors';

/** Later versions of libuv may use posix_spawn. */
const LAST_FORKING_MINOR = 52;

let handlerRuns: boolean | undefined;

function tryFork(): boolean {
  const before = addon().forks();
  try {
    // Use pipes: a child would make inherited streams blocking for this process too, and /dev/null may be missing.
    (require('node:child_process') as typeof import('node:child_process')).spawnSync('/', {
      stdio: 'pipe',
      env: {},
    });
  } catch {
    // Whether the handler ran is all that matters.
  }
  return addon().forks() !== before;
}

/** A preloaded library can replace fork, or libuv itself. */
function isKnownToFork(): boolean {
  const minor = /^1\.(\d+)\.\d+$/.exec(process.versions.uv)?.[1];
  return Number(minor) <= LAST_FORKING_MINOR && !process.env.LD_PRELOAD;
}

/** Throws if children would hold more than they should. Other steps that they would miss get a warning. */
export function checkChildSteps({ steps, binds }: ChildPlan): string[] {
  // Nearly every drop by root has steps that restrict no child, and a trial fork costs more than the drop itself.
  if (steps.length === 0 || (!binds && isKnownToFork())) return [];
  // A trial can also fail for lack of descriptors, so it is repeated before each refusal.
  if (handlerRuns === undefined || (binds && !handlerRuns)) handlerRuns = tryFork();
  if (handlerRuns) return [];
  if (binds) {
    throw new PrivError(
      'ENOTSUP',
      'this runtime starts children in a way that Inheritable or Limit alone cannot bind: use confine()',
    );
  }
  return [
    'this runtime starts children without a fork, so a child may keep its capabilities when it changes its user, may lack some that Limit should give it, and may misread its own Inheritable and Limit: use confine()',
  ];
}
