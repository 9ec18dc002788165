// ppriv run. The Node that has made the plan stays outside the sandbox, reads the supervisor's refusals, and prints the
// summary. The launcher waits for it before it ends with the command's status.

import { readSync } from 'node:fs';
import {
  channelStep,
  encodeMessage,
  type Message,
  MessageReader,
  type RefusalRecord,
} from '../../channel/messages';
import { Refusals } from '../../channel/refusal';
import type { Plan } from '../../enforce/plan';
import { hasParent } from '../../enforce/supervisor/steps';
import type { Host } from '../../host/host';
import { MESSAGE, PLANNERS_SOCKET } from '../../kernel/layouts/channel';
import { EXIT_TIMED_OUT } from '../../kernel/layouts/ending';
import { PrivError, printable } from '../../model/errors';
import { Summary } from '../../summary/summary';
import type { CommandLine, RunOptions } from '../arguments';
import { stepsToRun } from '../launch-steps';
import { callersEnvironment, callersHost, launcherChannel, sendPlan } from '../launcher-channel';
import { complain, writeAll } from '../output';
import { planCommand } from '../plan-command';
import { inheritedDescriptors, leaveQuietly, stayBehind } from '../stay-behind';
import { settingOf } from '../trace-session';
import { RefusalsFile } from './refusals-file';

const ALREADY_INSIDE =
  'this is already inside a ppriv sandbox, and Linux allows no second supervisor: ' +
  'leave out the inner "ppriv run", or add --best-effort to it, which says what it cannot enforce';
/** Of each kind, where no file wants them all. It leaves room for those that the summary passes over. */
const MOST_REFUSALS = 16_384;
/** SIGHUP, SIGINT, SIGPIPE and SIGTERM. */
const STOPPING_SIGNALS = [1, 2, 13, 15];

/** A command that was told to stop has not failed. A shell gives a signal as 128 and its number. */
function hasFailed(status: number): boolean {
  const code = status >> 8;
  return status !== 0 && code !== EXIT_TIMED_OUT && !STOPPING_SIGNALS.includes(status & 0x7f || code - 128);
}

function* messagesFrom(channel: number): Generator<Message> {
  const [reader, chunk] = [new MessageReader(), Buffer.allocUnsafe(1 << 16)];
  for (;;) {
    let size = 0;
    try {
      size = readSync(channel, chunk);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EINTR') continue;
      if (code !== 'ECONNRESET') throw error;
    }
    if (size === 0) return;
    yield* reader.read(chunk.subarray(0, size));
  }
}

function follow(line: CommandLine, plan: Plan, host: Host, file: RefusalsFile | undefined): void {
  const channel = launcherChannel();
  const refusals = new Refusals(plan.request.assignment, host);
  // A clean run never makes it.
  let made: Summary | undefined;
  const summary = (): Summary | undefined => {
    if (line.run?.quiet) return undefined;
    made ??= new Summary(
      plan.request,
      {
        ...settingOf(line, callersEnvironment(), 0, false),
        accepts: () => false,
      },
      line.operands,
    );
    return made;
  };
  const take = (record: RefusalRecord): void => {
    const refusal = refusals.of(record);
    if (refusal) file?.add(refusal);
    if (refusal) summary()?.add(record, refusal);
    if (record.awaitsSeen) writeAll(channel, encodeMessage(MESSAGE.SEEN));
  };
  for (const message of messagesFrom(channel)) {
    switch (message.type) {
      case 'refusal':
        take(message.record);
        break;
      case 'left out':
        file?.addLeftOut(message.kind, message.count);
        summary()?.leaveOut(message.kind, message.count);
        break;
      case 'not started':
        // The launcher has said why.
        return;
      case 'ended':
        if (!made && !hasFailed(message.status)) return;
        for (const text of summary()?.lines(hasFailed(message.status)) ?? []) complain(text);
        return;
    }
  }
  // ppriv or the supervisor was killed, or this process was too slow to be waited for.
  file?.markIncomplete();
}

export function runAndTell(line: CommandLine, { refusals, quiet }: RunOptions, host: Host): void {
  // A Host remembers its answers, and the plan must find the file that is made here.
  const file = refusals === undefined ? undefined : new RefusalsFile(refusals, callersHost());
  const plan = planCommand(file ? { ...line, rules: [...line.rules, file.denial] } : line, host);
  if (plan.request.before.ledger.guards.includes('supervisor') && !line.bestEffort)
    throw new PrivError('ENOTSUP', ALREADY_INSIDE);
  const steps = stepsToRun(plan, line, host);
  const inherited = hasParent(plan.request) ? inheritedDescriptors() : undefined;
  if (file && !(inherited && plan.request.assignment.supervision))
    throw new PrivError(
      'ENOTSUP',
      '--refusals needs the supervisor, which cannot run here: see ppriv doctor',
    );
  if (!inherited) {
    sendPlan(steps);
    return;
  }
  file?.start(plan.request.assignment.policy, inherited.values());
  const channel = channelStep({
    descriptor: PLANNERS_SOCKET,
    mostRefusals: file ? undefined : MOST_REFUSALS,
    waitsForReader: !quiet,
    // Otherwise a command that can signal this process could end the record, and go on.
    endsWithReader: file !== undefined,
  });
  stayBehind('ppriv-summary', inherited, [2]);
  sendPlan([channel, ...steps]);
  try {
    follow(line, plan, host, file);
  } catch (error) {
    complain(`cannot tell what was refused: ${printable(String(error))}`);
  }
  leaveQuietly();
}
