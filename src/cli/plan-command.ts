// From the options of -e to a plan.

import type { Plan } from '../enforce/plan';
import type { Account } from '../host/accounts';
import { findAccount } from '../host/accounts';
import { exclusively, readProcess } from '../host/own-state';
import { requestOfEdits } from '../planner/edit-request';
import { planSandbox } from '../planner/plan-sandbox';
import type { CommandLine } from './arguments';
import { callersEnvironment, frontPid } from './launcher-channel';

function accountOf(option: string | undefined): Account | undefined {
  if (option === undefined) return undefined;
  const colon = option.indexOf(':');
  if (colon < 0) return findAccount(option, undefined);
  return findAccount(colon === 0 ? undefined : option.slice(0, colon), option.slice(colon + 1));
}

export function planCommand(line: CommandLine): Plan {
  const caller = {
    account: accountOf(line.user),
    before: exclusively(readProcess),
    environment: callersEnvironment(),
    descriptorsOf: frontPid(),
  };
  if (!line.script) return planSandbox(requestOfEdits(line, caller), caller);
  const { variables, failureNote, policyVariables } = line.script;
  const request = requestOfEdits(line, { ...caller, environment: policyVariables });
  return planSandbox({ ...request, variables, failureNote }, caller);
}
