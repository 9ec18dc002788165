import { printable } from '../../model/errors';
import { formatRule, type Rule } from '../../model/rule';
import type { Grade } from '../grade';
import { pathToText } from './byte-path';
import type { RuleReport } from './confinement';

const BEST_FIRST: readonly Grade[] = ['exact', 'inert', 'stricter', 'partial', 'unavailable'];

/** A path, fit to stand in a message. */
export const showPath = (bytes: string): string => printable(pathToText(bytes));

/** What there is to say about one rule. Its grade is the worst of all that was said. */
export class RuleFinding {
  path: string | null = null;
  missing = false;
  /** Why the rule cannot be applied at all. */
  failure: string | undefined;
  #grade: Grade = 'exact';
  readonly #notes: string[] = [];
  readonly #warnings: string[] = [];

  constructor(public rule: Rule) {}

  say(grade: Grade, note: string): void {
    if (BEST_FIRST.indexOf(grade) > BEST_FIRST.indexOf(this.#grade)) this.#grade = grade;
    if (!this.#notes.includes(note)) this.#notes.push(note);
  }

  /** For what the user would not expect, so that it is told without being asked for. */
  warn(grade: Grade, note: string): void {
    this.say(grade, note);
    if (!this.#warnings.includes(note)) this.#warnings.push(note);
  }

  fail(note: string): void {
    this.say('exact', note);
    this.failure = this.#located(note);
  }

  get warning(): string | undefined {
    return this.#warnings.length > 0 ? this.#located(this.#warnings.join('; ')) : undefined;
  }

  toReport(): RuleReport {
    return {
      rule: formatRule(this.rule),
      path: this.path === null ? null : pathToText(this.path),
      missing: this.missing,
      grade: this.#grade,
      note: this.#notes.join('; '),
    };
  }

  #located(note: string): string {
    const origin = this.rule.origin === undefined ? '' : `${this.rule.origin}: `;
    return `${printable(origin + formatRule(this.rule))}: ${note}`;
  }
}
