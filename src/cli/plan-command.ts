// From the options of -e to a plan.

import type { Plan } from '../enforce/plan';
import type { Account } from '../host/accounts';
import { findAccount } from '../host/accounts';
import type { Host } from '../host/host';
import { readProcess } from '../host/own-state';
import { systemOf } from '../host/system';
import { exclusively } from '../host/this-process';
import { innerRequest } from '../install-script/inner-request';
import { requestOfEdits } from '../planner/edit-request';
import { specOfOptions } from '../planner/plain-options';
import { planSandbox } from '../planner/plan-sandbox';
import type { CommandLine } from './arguments';
import { launcherPid } from './launcher-channel';
import { OPTION_NAMES } from './run/run-arguments';

function accountOf(host: Host, option: string | undefined): Account | undefined {
  if (option === undefined) return undefined;
  const colon = option.indexOf(':');
  if (colon < 0) return findAccount(host, option, undefined);
  return findAccount(host, colon === 0 ? undefined : option.slice(0, colon), option.slice(colon + 1));
}

export function planCommand(line: CommandLine, host: Host): Plan {
  // Reading the zone takes the lock too, so it comes first.
  const system = systemOf(host);
  const caller = {
    host,
    account: accountOf(host, line.user),
    before: exclusively(() => readProcess(host)),
    descriptorsOf: launcherPid(),
    isDryRun: line.mode === 'explain',
    command: line.operands,
    policyVariables: line.script?.policyVariables,
  };
  const rules = line.run ? [specOfOptions(line.run, OPTION_NAMES, host, system), ...line.rules] : line.rules;
  const isInnerScript = line.script && caller.before.ledger.guards.includes('supervisor');
  const request = (isInnerScript ? innerRequest : requestOfEdits)({ ...line, rules }, caller);
  if (!line.script) return planSandbox({ ...request, timeout: line.run?.timeout }, caller);
  const { variables, failureNote } = line.script;
  return planSandbox({ ...request, variables, failureNote }, caller);
}
