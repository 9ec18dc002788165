import { pathToText } from '../kernel/byte-path';
import type { Grade, Verdict } from '../kernel/privileges/grade';
import { printable } from '../model/errors';
import type { AtItem } from '../model/language/at-items';
import { formatRule, type Rule } from '../model/language/rule';
import type { Claim, Confinable } from './assignment';

/** A path, fit to stand in a message. */
export const showPath = (bytes: string): string => printable(pathToText(bytes));

export const COVERED = 'a denial covers it, and wins over every grant';

/** Gathers what there is to say about one rule or `@` item, while it is resolved. */
export abstract class Remarks {
  readonly caveats: Verdict[] = [];
  step: Claim['step'];
  /** Why it cannot be held here, and what best effort comes to. */
  readonly skips: { readonly why: string; readonly instead: string }[] = [];
  readonly #warnings: string[] = [];

  protected abstract get source(): Pick<AtItem, 'origin' | 'profile'>;
  protected abstract get text(): string;

  say(grade: Grade, note: string): void {
    if (!this.caveats.some((said) => said.grade === grade && said.note === note))
      this.caveats.push({ grade, note });
  }

  /** For what the user would not expect, so that it is told without being asked for. A profile's rule is not the user's to mend. */
  warn(grade: Grade, note: string): void {
    if (this.source.profile) this.say(grade, note);
    else this.tell(grade, note);
  }

  /** The same, even for a profile's. */
  tell(grade: Grade, note: string): void {
    this.say(grade, note);
    if (!this.#warnings.includes(note)) this.#warnings.push(note);
  }

  /** It cannot be held here, so only best effort goes on. `instead` is what that comes to. */
  skip(why: string, instead: string): void {
    if (this.skips.some((skip) => skip.why === why && skip.instead === instead)) return;
    this.say('unavailable', this.skips.at(-1)?.why === why ? instead : `${why}; without it, ${instead}`);
    this.skips.push({ why, instead });
  }

  /** `lack` is why there is no supervisor, if so. */
  needSupervisor(lack: string | undefined, instead: string): void {
    this.step = 'supervise';
    if (lack !== undefined) this.skip(lack, instead);
  }

  get warning(): string | undefined {
    return this.#warnings.length > 0 ? this.located(this.#warnings.join('; ')) : undefined;
  }

  located(note: string): string {
    const { origin } = this.source;
    return `${printable((origin === undefined ? '' : `${origin}: `) + this.text)}: ${note}`;
  }
}

export class ItemRemarks extends Remarks {
  /** The folder that it acts in, as bytes. */
  path: string | null = null;
  confined: Claim['confined'] = [];
  removed: Claim['removed'] = [];

  constructor(readonly item: AtItem) {
    super();
  }

  protected get source(): AtItem {
    return this.item;
  }

  protected get text(): string {
    return this.item.text;
  }
}

export class RuleFinding extends Remarks {
  path: string | null = null;
  missing = false;
  /** Why the rule cannot be applied at all. */
  failure: string | undefined;
  /** The privileges for which the rule changes nothing. */
  readonly #lost = new Map<Confinable, { grade: Grade; why: string }>();

  constructor(public rule: Rule) {
    super();
  }

  protected get source(): Rule {
    return this.rule;
  }

  protected get text(): string {
    return this.rule.written ?? formatRule(this.rule);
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
    this.failure = this.located(note);
  }
}

/** One obstacle for each cause, however many rules it stops, and a warning of all that best effort then loses. */
export function obstaclesOf(all: readonly Remarks[]): { obstacle: string; warning: string }[] {
  const causes = new Map<string, { obstacle: string; losses: Set<string> }>();
  for (const remarks of all) {
    for (const { why, instead } of remarks.skips) {
      const cause = causes.get(why) ?? { obstacle: remarks.located(why), losses: new Set() };
      causes.set(why, cause);
      cause.losses.add(instead);
    }
  }
  return [...causes.values()].map(({ obstacle, losses }) => ({
    obstacle,
    warning: `${obstacle}; without it, ${[...losses].join('; ')}`,
  }));
}
