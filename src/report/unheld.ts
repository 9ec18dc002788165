// Checks what a plan claims against its steps, so that a report cannot call a thing held that no step holds. Pure.

import type { Drop } from '../enforce/drop';
import { CONFINED_RIGHTS } from '../enforce/landlock/layer';
import type { Plan } from '../enforce/plan';
import type { Step } from '../kernel/encode';
import type { Handled } from '../kernel/landlock';
import { knownTo } from '../kernel/landlock';
import type { BasicName } from '../kernel/privileges/basic';
import { basicRow, callsOf } from '../kernel/privileges/basic';
import type { PrivilegeName } from '../model/sets/illumos-table';
import { describeLack } from './lacks';

export const NO_STEP = 'no step of the plan holds it';

/** The rights of the layer that the steps enter. */
function handledBy(steps: readonly Step[]): Handled | undefined {
  if (!steps.some(({ op }) => op === 'enter')) return undefined;
  return steps.find((step) => step.op === 'ruleset')?.handled;
}

/** A privilege that the plan does not take away or confine, and why. */
export interface Unheld {
  readonly name: PrivilegeName;
  readonly reason: string;
}

export const skippedBy = ({ skipped }: Drop): Unheld[] =>
  skipped.map(({ name, lack }) => ({ name, reason: describeLack(lack) }));

/** What the plan was to seal or confine, and does not. */
export function unheldBy({ steps, drop, features }: Plan): Unheld[] {
  const handled = handledBy(steps);
  const refused = new Set(steps.flatMap((step) => (step.op === 'filter' ? (step.refuses ?? []) : [])));
  const isHandled = (rights: Partial<Handled> = {}): boolean => {
    const needed = knownTo(features.landlockAbi, { files: 0, net: 0, scopes: 0, ...rights });
    return (['files', 'net', 'scopes'] as const).every(
      (kind) => (needed[kind] & ~(handled?.[kind] ?? 0)) === 0,
    );
  };
  const isSealed = (name: BasicName): boolean =>
    isHandled(basicRow(name).landlock) && callsOf(name, features).every((call) => refused.has(call));
  const lacking = [
    ...drop.sealed.filter((name) => !isSealed(name)),
    ...drop.confined.filter((name) => !handled || !isHandled(CONFINED_RIGHTS[name])),
  ];
  return [...skippedBy(drop), ...lacking.map((name) => ({ name, reason: NO_STEP }))];
}
