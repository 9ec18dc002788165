// What this Node does while a traced command runs: it reads the tracer's records, and must not disturb the command.

import { closeSync, readdirSync } from 'node:fs';
import type { Step } from '../kernel/encode';
import { PrivError } from '../model/errors';
import { demandPossible } from '../planner/plan-sandbox';
import { warningsOnRules } from '../report/rule-notes';
import { ownFolders } from '../trace/folders';
import type { Setting } from '../trace/grants/item';
import { secretPaths } from '../trace/grants/known-paths';
import { Places, readLink } from '../trace/places';
import { encodeWatches, type Listener, readRecords, type Watch } from '../trace/protocol';
import type { CommandLine } from './arguments';
import { callersHost, launcherChannel, launcherPid, sendPlan } from './launcher-channel';
import { planCommand } from './plan-command';

export interface Session {
  readonly places: Places;
  /** `steps` end in the command's exec. Returns when the command has ended, or could not be traced. */
  run(
    trace: { watches: ReadonlyMap<number, Watch>; everyCall: boolean },
    steps: readonly Step[],
    listenTo: (command: number) => Listener,
  ): void;
}

function inheritedDescriptors(): Map<number, string> {
  if (readLink('/proc/self') !== String(process.pid)) {
    throw new PrivError(
      'ENOTSUP',
      "cannot trace the command: that needs this process's own /proc to be mounted",
    );
  }
  const folder = `/proc/${launcherPid()}/fd`;
  return new Map(readdirSync(folder).map((name) => [Number(name), readLink(`${folder}/${name}`) ?? '']));
}

/** `kept`: the inherited descriptors that are written to later. */
export function openSession(kept: readonly number[]): Session {
  const channel = launcherChannel();
  const descriptors = inheritedDescriptors();
  const run: Session['run'] = ({ watches, everyCall }, steps, listenTo) => {
    // A script that kills every "node" must not kill this one, and SIGUSR1 must not open a debugger outside the
    // sandbox.
    process.title = 'ppriv-trace';
    process.on('SIGUSR1', () => {});
    for (const [number, target] of descriptors) {
      const isOurs =
        !kept.includes(number) && number !== channel && readLink(`/proc/self/fd/${number}`) === target;
      if (isOurs) closeSync(number);
    }
    sendPlan([{ op: 'trace', everyCall, watches: encodeWatches(watches) }, ...steps]);
    readRecords(channel, watches, listenTo);
    // A normal exit would make Node restore the terminal's modes and the streams' flags, and undo what the command
    // set.
    process.kill(process.pid, 'SIGKILL');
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
