// What a plan's supervisor holds. Pure.
import type { Plan } from '../enforce/plan';
import { type Supervised, UNSUPERVISED } from '../kernel/privileges/basic';

export const hasStep = ({ steps }: Plan, wanted: string): boolean => steps.some(({ op }) => op === wanted);

/** Nothing, whatever the rules ask for, unless a step starts one. */
export function supervisedBy(plan: Plan): Supervised {
  const { supervision } = plan.request.assignment;
  if (!supervision || !hasStep(plan, 'supervise')) return UNSUPERVISED;
  const { hosts, sockets, strictWrite } = supervision;
  return { hosts: hosts !== null, sockets: sockets !== null, attributes: strictWrite };
}
