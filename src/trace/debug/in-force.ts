// Whether a launch has an item already.
import type { Confinement } from '../../enforce/assignment';
import { formatRule } from '../../model/language/rule';

/** `text` is spelt as advice spells it. A grant of a missing path grants nothing, and so is not in force. */
export function isInForce(text: string, { switches, findings }: Confinement): boolean {
  return (
    switches.some(({ item }) => item.text === text) ||
    findings.some(({ rule, missing }) => !missing && formatRule(rule) === text)
  );
}
