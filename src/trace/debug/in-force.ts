// Whether a launch has an item already.
import type { Assignment } from '../../enforce/assignment';
import { formatRule } from '../../model/language/rule';

/** `text` is spelt as advice spells it. A grant of a missing path grants nothing, and so is not in force. */
export function isInForce(text: string, { switches, policy }: Assignment): boolean {
  return (
    switches.some(({ item }) => item.text === text) ||
    policy.rules.some(({ rule, missing }) => !missing && formatRule(rule) === text)
  );
}
