// The steps that make a command's environment.

import type { Step } from '../kernel/encode';
import { variableMatcher } from '../model/language/variable-rule';
import type { Request } from './request';

/** A running process has read its environment already, and Linux keeps a copy of it. */
export function hidesVariables({ target, variableRules = [] }: Request): boolean {
  return target === 'launch' && variableRules.some(({ value }) => value === undefined);
}

/** What rules set comes last, so that it needs no grant. A denial still wins over it. */
export function environmentSteps(request: Request): Step[] {
  const { target, variables = {}, variableRules = [] } = request;
  const patterns = (deny: boolean): string[] =>
    variableRules
      .filter((rule) => rule.deny === deny && rule.value === undefined)
      .map(({ pattern }) => pattern);
  const [kept, hidden] = [patterns(false), patterns(true)];
  const isHidden = (name: string): boolean => hidden.some((pattern) => variableMatcher(pattern)(name));
  const set = variableRules.flatMap(({ pattern: name, pieces }): Step[] =>
    pieces && target === 'launch' && !isHidden(name) ? [{ op: 'setenv', name, value: [...pieces] }] : [],
  );
  return [
    ...Object.entries(variables).map(([name, value]): Step => ({ op: 'setenv', name, value })),
    ...(hidesVariables(request)
      ? [{ op: 'keepenv', kept: kept.length > 0 ? kept : ['*'], hidden } as const]
      : []),
    ...set,
  ];
}
