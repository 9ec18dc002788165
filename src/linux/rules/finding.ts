import { printable } from '../../model/errors';
import { formatRule, type Rule } from '../../model/language/rule';
import { pathToText } from '../kernel/byte-path';
import type { Grade, Verdict } from '../table/grade';
import type { Confinable } from './confinement';

/** A path, fit to stand in a message. */
export const showPath = (bytes: string): string => printable(pathToText(bytes));

export const COVERED = 'a denial covers it, and wins over every grant';

/** Gathers what there is to say about one rule, while it is resolved. */
export class RuleFinding {
  path: string | null = null;
  missing = false;
  /** Why the rule cannot be applied at all. */
  failure: string | undefined;
  readonly caveats: Verdict[] = [];
  readonly #warnings: string[] = [];
  /** The privileges for which the rule changes nothing. */
  readonly #lost = new Map<Confinable, { grade: Grade; why: string }>();

  constructor(public rule: Rule) {}

  say(grade: Grade, note: string): void {
    if (!this.caveats.some((said) => said.grade === grade && said.note === note))
      this.caveats.push({ grade, note });
  }

  /** For what the user would not expect, so that it is told without being asked for. A profile's rule is not the user's to mend. */
  warn(grade: Grade, note: string): void {
    this.say(grade, note);
    if (!this.rule.profile && !this.#warnings.includes(note)) this.#warnings.push(note);
  }

  /** The rule changes nothing for this privilege. `tellLosses` words it. */
  lose(privilege: Confinable, grade: Grade, why: string): void {
    if (!this.#lost.has(privilege)) this.#lost.set(privilege, { grade, why });
  }

  /** `privileges` are those that the rule acts on. `{zone}` names none, so it is enough that one is left. */
  tellLosses(privileges: readonly Confinable[]): void {
    const isAllLost = privileges.every((name) => this.#lost.has(name));
    for (const { grade, why } of this.#lost.values()) {
      const names = privileges.filter((name) => this.#lost.get(name)?.why === why);
      const note = `no effect${names.length < privileges.length ? ` for ${names.join(', ')}` : ''}: ${why}`;
      if (isAllLost || this.rule.privileges !== 'all') this.warn(grade, note);
      else this.say(grade, note);
    }
  }

  fail(note: string): void {
    this.say('exact', note);
    this.failure = this.#located(note);
  }

  get warning(): string | undefined {
    return this.#warnings.length > 0 ? this.#located(this.#warnings.join('; ')) : undefined;
  }

  #located(note: string): string {
    const origin = this.rule.origin === undefined ? '' : `${this.rule.origin}: `;
    return `${printable(origin + formatRule(this.rule))}: ${note}`;
  }
}
