// Whether a launch can have a supervisor.

import type { Request } from '../linux/plan/request';
import type { State } from '../linux/state/state';

/** It is asked only where a rule needs one. */
export function whyNoSupervisor(target: Request['target'], _before: State): string | undefined {
  return target === 'launch'
    ? 'it needs a supervisor, which this build lacks'
    : 'it needs a supervisor, which a running process cannot be given: start the program with the ppriv command or confine()';
}
