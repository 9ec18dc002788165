// ppriv --learn

import { readdirSync } from 'node:fs';
import { SET_NO_NEW_PRIVS } from '../../enforce/credentials/steps';
import { readProcess } from '../../host/own-state';
import { ARCH } from '../../kernel/addon';
import { CAP } from '../../kernel/constants';
import type { Step } from '../../kernel/encode';
import { compileFilter } from '../../kernel/seccomp';
import { PrivError } from '../../model/errors';
import { systemPaths } from '../../trace/grants/known-paths';
import { Learner } from '../../trace/learn/learner';
import { writePolicyText } from '../../trace/learn/policy-text';
import { learnedCalls, learningRules, learningWatches } from '../../trace/learn/watches';
import { readThreadFacts } from '../../trace/thread-facts';
import type { CommandLine } from '../arguments';
import { callersEnvironment, callersHost, launcherPid } from '../launcher-channel';
import { prepareOutput } from '../learn-output';
import { complain, tell } from '../output';
import { openSession, settingOf } from '../trace-session';

/** How many of the command's descendants outlive it. */
function countSurvivors(command: number): number {
  const tracer = readThreadFacts(command)?.tracer;
  const later = readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 0 && pid !== command && pid !== tracer);
  return later.map(readThreadFacts).filter((facts) => tracer && facts?.tracer === tracer && !facts.isZombie)
    .length;
}

function warningsAtEnd(status: number, command: number, isSupervised: boolean): string[] {
  const survivors = countSurvivors(command);
  const end = status & 0x7f ? `was ended by signal ${status & 0x7f}` : `ended with status ${status >> 8}`;
  return [
    isSupervised &&
      "an outer ppriv's supervisor takes some calls before the tracer sees them, so the policy may lack files that were written, and hosts: learn outside that sandbox",
    status !== 0 && `the command ${end}, and the policy covers only what it did until then`,
    survivors > 0 &&
      `the command left ${survivors} ${survivors > 1 ? 'processes' : 'process'} running, and the policy covers only what was done until its own end`,
  ].filter((warning) => warning !== false);
}

/** SIGHUP, SIGINT, SIGQUIT, SIGKILL and SIGTERM, as a shell or npm reports them for its child. */
const STATUSES_OF_SIGNALS = [129, 130, 131, 137, 143];

const endsBySignal = (status: number): boolean =>
  (status & 0x7f) !== 0 || STATUSES_OF_SIGNALS.includes(status >> 8);

export function learnCommand(line: CommandLine): void {
  const output = prepareOutput(line.output, line.operands);
  const session = openSession([2, ...output.descriptors]);
  const own = readThreadFacts(process.pid);
  if (!own) throw new PrivError('ENOTSUP', 'cannot trace the command: /proc cannot be read');
  const [known, environment, { capabilities }] = [learnedCalls(ARCH), callersEnvironment(), own];
  const setting = settingOf(line, environment, launcherPid(), true);
  const learner = new Learner(known, session.places, own, setting, output.path);
  const program = compileFilter(learningRules(known, capabilities !== 0n), ARCH, 'allowed');
  const steps: Step[] = [
    ...(capabilities & CAP.SYS_ADMIN ? [] : SET_NO_NEW_PRIVS),
    { op: 'label', text: 'cannot add the seccomp filter that tracing needs' },
    { op: 'filter', program, listener: false, secret: false },
    { op: 'exec', first: line.firstOperand, hint: '' },
  ];

  const isSupervised = readProcess(callersHost()).ledger.guards.includes('supervisor');
  let isUnwritten = false;
  session.run({ watches: learningWatches(known), everyCall: false }, steps, () => ({
    onCall: (call) => learner.onCall(call),
    hasFailed: () => isUnwritten,
    onLoss: () => complain('the tracer was ended, and the command with it: no policy is written'),
    onEnd: (status, wasSignalled) => {
      if (!learner.usage.hasStarted) return;
      const context = {
        program: line.operands[0]?.replace(/.*\//s, '') ?? '',
        setting,
        system: systemPaths(environment),
        capabilities,
        warnings: warningsAtEnd(status, setting.command, isSupervised),
      };
      const { text, warnings } = writePolicyText(learner.usage, context);
      for (const warning of warnings) complain(warning);
      try {
        output.write(text, {
          wasInterrupted: wasSignalled || endsBySignal(status),
          usedOutput: learner.usage.usesOutput,
        });
      } catch (error) {
        complain(`${(error as Error).message}. Here it is:`);
        tell(text.trimEnd());
        isUnwritten = true;
      }
    },
  }));
}
