// Plans a launch as -e does, and keeps what that rests on.

import { releaseFacts } from '../../compile/installation';
import { startableFacts } from '../../compile/startable';
import type { Plan } from '../../enforce/plan';
import type { Fact } from '../../host/recording/facts';
import { RecordingHost } from '../../host/recording/recording-host';
import type { Viewpoint } from '../../host/recording/viewpoint';
import { PrivError } from '../../model/errors';
import { demandPossible } from '../../planner/plan-sandbox';
import { warningsOf } from '../../report/warnings';
import { showPath } from '../../report/wording';
import type { CommandLine } from '../arguments';
import { callersHost, launcherPid } from '../launcher-channel';
import { planCommand } from '../plan-command';

export interface RecordedPlan {
  readonly plan: Plan;
  readonly warnings: readonly string[];
  readonly facts: readonly Fact[];
}

export const recordingHost = (draft?: Viewpoint['draft']): RecordingHost =>
  new RecordingHost(callersHost(), { pid: launcherPid(), plannerPid: process.pid, draft });

/** But for the profiles, which belong to the installation. They are bytes. */
export const policiesRead = ({ policies, packageFolder }: RecordingHost): string[] =>
  [...policies].filter((file) => !file.startsWith(`${packageFolder}/profiles/`));

/** `command` is the path of ppriv, as bytes. */
export function recordPlan(line: CommandLine, command: string, host: RecordingHost): RecordedPlan {
  if (line.debug) host.journal.noteUncheckable('-D needs Node.js');
  const plan = planCommand(line, host);
  demandPossible(plan, line.bestEffort, '--best-effort');
  if (host.stream !== undefined)
    throw new PrivError(
      'EINVAL',
      `${showPath(host.stream)} cannot be read again later: save the policy in a file`,
    );
  const facts = [...releaseFacts(command), ...host.journal.facts, ...startableFacts(plan)];
  return { plan, warnings: warningsOf(plan), facts };
}
