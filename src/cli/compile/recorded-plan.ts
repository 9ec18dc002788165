// Plans a launch as -e does, and keeps what that rests on.
import type { Fact } from '../../compile/facts';
import { releaseFacts } from '../../compile/installation';
import { recordedEnvironment } from '../../compile/recorded/environment';
import { streamRead } from '../../compile/recorded/fs';
import { notedFacts, noteUncheckable } from '../../compile/recorded/journal';
import { takeViewpoint, type Viewpoint } from '../../compile/recorded/paths';
import { startableFacts } from '../../compile/startable';
import type { Plan } from '../../enforce/plan';
import { PrivError, printable } from '../../model/errors';
import { demandPossible } from '../../planner/plan-sandbox';
import { warningsOf } from '../../report/warnings';
import type { CommandLine } from '../arguments';
import { adoptInvocation, invocation } from '../invocation';
import { frontPid } from '../launcher-channel';
import { planCommand } from '../plan-command';

export interface RecordedPlan {
  readonly plan: Plan;
  readonly warnings: readonly string[];
  readonly facts: readonly Fact[];
}

/** Once in a process, since the planner keeps some answers. `command` is the path of ppriv, as bytes. */
export function recordPlan(line: CommandLine, command: string, draft?: Viewpoint['draft']): RecordedPlan {
  adoptInvocation({ ...invocation(), environment: recordedEnvironment(invocation().environment) });
  takeViewpoint({ pid: frontPid(), draft });
  if (line.debug) noteUncheckable('-D needs Node.js');
  const plan = planCommand(line);
  demandPossible(plan, line.bestEffort, '--best-effort');
  const warnings = warningsOf(plan);
  const stream = streamRead();
  if (stream !== undefined)
    throw new PrivError(
      'EINVAL',
      `${printable(stream)} cannot be read again later: save the policy in a file`,
    );
  return { plan, warnings, facts: [...releaseFacts(command), ...notedFacts(), ...startableFacts(plan)] };
}
