// ppriv -e -D

import type { Plan } from '../../enforce/plan';
import { ARCH } from '../../kernel/addon';
import type { Step } from '../../kernel/encode';
import { Debugger, debugWatches } from '../../trace/debug/debugger';
import { knownCalls } from '../../trace/meaning';
import type { CommandLine } from '../arguments';
import { callersEnvironment } from '../launcher-channel';
import { complain, tell } from '../output';
import { openSession, settingOf } from '../trace-session';

/** `steps` are the same as without -D. Under ppriv-sh, the advice is lines for the package's file of grants. */
export function debugCommand(line: CommandLine, plan: Plan, steps: readonly Step[]): void {
  const session = openSession([2]);
  const known = knownCalls(ARCH);
  const form = line.script ? { file: line.script.adviceFile } : line.run ? 'run' : line;
  const environment = { ...callersEnvironment(), ...plan.request.variables };

  session.run({ watches: debugWatches(known, plan, ARCH), everyCall: true }, steps, (command) => {
    const setting = settingOf(line, environment, command, line.script !== undefined);
    const watcher = new Debugger(known, plan, setting, session.places, tell);
    const advise = (hasFailed: boolean): void => {
      for (const text of watcher.advice(form, hasFailed)) complain(line.script?.portable(text) ?? text);
    };
    return {
      onCall: (call) => watcher.onCall(call),
      onEnd: (status) => advise(status !== 0),
      onLoss: () => {
        complain(
          'the tracer was ended: the command runs on, as restricted as before, but no more denials are told',
        );
        advise(false);
      },
    };
  });
}
