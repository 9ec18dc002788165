// What a plan's supervisor holds. Pure.
import type { Plan } from '../plan/plan';
import { type Supervised, UNSUPERVISED } from '../table/basic';

export const hasSupervisor = ({ steps }: Plan): boolean =>
  steps.some(({ op }) => (op as string) === 'supervise');

/** Nothing, whatever the rules ask for, unless a step starts one. */
export function supervisedBy(plan: Plan): Supervised {
  const { supervision } = plan.request.confinement;
  if (!supervision || !hasSupervisor(plan)) return UNSUPERVISED;
  const { hosts, sockets, strictWrite } = supervision;
  return { hosts: hosts !== null, sockets: sockets !== null, attributes: strictWrite };
}
