// The steps that make a command's environment.
import type { Step } from '../kernel/encode';
import type { Request } from './request';

/** A running process has read its environment already, and Linux keeps a copy of it. */
export function hidesVariables({ target, variableRules = [] }: Request): boolean {
  return target === 'launch' && variableRules.length > 0;
}

export function environmentSteps(request: Request): Step[] {
  const { variables = {}, variableRules = [] } = request;
  const steps = Object.entries(variables).map(([name, value]): Step => ({ op: 'setenv', name, value }));
  if (!hidesVariables(request)) return steps;
  const patterns = (deny: boolean): string[] =>
    variableRules.filter((rule) => rule.deny === deny).map(({ pattern }) => pattern);
  const kept = patterns(false);
  return [...steps, { op: 'keepenv', kept: kept.length > 0 ? kept : ['*'], hidden: patterns(true) }];
}
