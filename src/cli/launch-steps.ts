// From a plan to the steps of a launch.

import type { Plan } from '../enforce/plan';
import type { Host } from '../host/host';
import type { Step } from '../kernel/encode';
import { execStep } from '../planner/launcher';
import { demandPossible } from '../planner/plan-sandbox';
import { warningsOf } from '../report/warnings';
import type { CommandLine } from './arguments';
import { complain } from './output';
import { checkSlips } from './slips';

/** Checks that the launch is possible, prints its warnings, and returns all of its steps. */
export function stepsToRun(plan: Plan, line: CommandLine, host: Host): Step[] {
  checkSlips(line, host);
  demandPossible(plan, line.bestEffort, line.script ? 'PPRIV_BEST_EFFORT=1' : '--best-effort');
  const [exec, startWarnings] = execStep(plan, line.operands[0] ?? '', line.firstOperand, host);
  for (const warning of [...warningsOf(plan), ...startWarnings]) complain(warning);
  return [...plan.steps, exec];
}
