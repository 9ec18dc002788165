// What this Node does while a traced command runs: it reads the tracer's records, and must not disturb the command.

import type { Step } from '../kernel/encode';
import { PrivError } from '../model/errors';
import { demandPossible } from '../planner/plan-sandbox';
import { warningsOnRules } from '../report/rule-notes';
import { ownFolders } from '../trace/folders';
import type { Setting } from '../trace/grants/item';
import { secretPaths } from '../trace/grants/known-paths';
import { Places } from '../trace/places';
import { encodeWatches, type Listener, readRecords, type Watch } from '../trace/protocol';
import type { CommandLine } from './arguments';
import { callersHost, launcherChannel, sendPlan } from './launcher-channel';
import { planCommand } from './plan-command';
import { inheritedDescriptors, leaveQuietly, stayBehind } from './stay-behind';

export interface Session {
  readonly places: Places;
  /** `steps` end in the command's exec. Returns when the command has ended, or could not be traced. */
  run(
    trace: { watches: ReadonlyMap<number, Watch>; everyCall: boolean },
    steps: readonly Step[],
    listenTo: (command: number) => Listener,
  ): void;
}

/** `kept`: the inherited descriptors that are written to later. */
export function openSession(kept: readonly number[]): Session {
  const channel = launcherChannel();
  const descriptors = inheritedDescriptors();
  if (!descriptors) {
    throw new PrivError(
      'ENOTSUP',
      "cannot trace the command: that needs this process's own /proc to be mounted",
    );
  }
  const run: Session['run'] = ({ watches, everyCall }, steps, listenTo) => {
    stayBehind('ppriv-trace', descriptors, kept);
    sendPlan([{ op: 'trace', everyCall, watches: encodeWatches(watches) }, ...steps]);
    readRecords(channel, watches, listenTo);
    leaveQuietly();
  };
  return { places: new Places(descriptors), run };
}

/**
 * Whether this machine can enforce `items` without a warning. The launch's own rules are not read again: a policy may
 * have been a pipe, and the command may have changed it.
 */
function isHeldHere({ script: _, ...line }: CommandLine, items: string): boolean {
  try {
    const plan = planCommand({ ...line, rules: [items], policies: [] }, callersHost());
    demandPossible(plan, false, '');
    return warningsOnRules(plan.request.assignment).length === 0;
  } catch (error) {
    if (error instanceof PrivError) return false;
    throw error;
  }
}

/** `isForFile`: the items go into a policy file, which is used from other folders too. */
export function settingOf(
  line: CommandLine,
  environment: NodeJS.ProcessEnv,
  command: number,
  isForFile: boolean,
): Setting {
  const folders = ownFolders(environment);
  const answers = new Map<string, boolean>();
  const accepts = (items: string): boolean => {
    if (!answers.has(items)) answers.set(items, isHeldHere(line, items));
    return answers.get(items) === true;
  };
  return {
    folders,
    spelling: isForFile ? folders : {},
    environment,
    secrets: secretPaths(environment),
    command,
    accepts,
  };
}
