// The steps that make a command's environment.

import type { Step } from '../kernel/encode';
import { variableMatcher } from '../model/language/variable-rule';
import type { Request } from './request';

/** A running process has read its environment already, and Linux keeps a copy of it. */
export function hidesVariables({ target, variableRules = [] }: Request): boolean {
  return target === 'launch' && variableRules.some(({ value }) => value === undefined);
}

function patternsOf({ variableRules = [] }: Request, deny: boolean): string[] {
  return variableRules
    .filter((rule) => rule.deny === deny && rule.value === undefined)
    .map(({ pattern }) => pattern);
}

function matchesAny(patterns: readonly string[]): (name: string) => boolean {
  const matchers = patterns.map(variableMatcher);
  return (name) => matchers.some((matches) => matches(name));
}

/** Those of the caller's variables that the command does not get at all. */
export function hiddenVariables(request: Request, names: readonly string[]): string[] {
  const kept = patternsOf(request, false);
  const set = (request.variableRules ?? []).flatMap(({ pattern, pieces }) => (pieces ? pattern : []));
  const isKept = matchesAny(kept.length > 0 ? [...kept, ...set] : ['*']);
  const isHidden = matchesAny(patternsOf(request, true));
  return names.filter((name) => isHidden(name) || !isKept(name));
}

/** What rules set comes last, so that it needs no grant. A denial still wins over it. */
export function environmentSteps(request: Request): Step[] {
  const { target, variables = {}, variableRules = [] } = request;
  const [kept, hidden] = [patternsOf(request, false), patternsOf(request, true)];
  const isHidden = matchesAny(hidden);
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
