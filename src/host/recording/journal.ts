// All that planning has asked of the machine, as facts that the launcher of a compiled file can check again.
import type { Fact } from './facts';

const ERROR_OF_MISSING = -2;

/** Nothing lies beneath what is missing, and a file that was read to its end needs no other look at its bytes. */
function withoutImplied(facts: readonly Fact[]): Fact[] {
  const isMissing = ({ kind, args }: Fact): boolean => kind === 'status' && args?.[0] === ERROR_OF_MISSING;
  const missing = new Set(facts.filter(isMissing).map(({ subject }) => subject));
  const isWhole = ({ kind, args }: Fact): boolean => kind === 'content' && args?.join() === '0,0,1';
  const whole = new Map(facts.filter(isWhole).map(({ subject, detail }) => [subject, detail ?? '']));
  const isImplied = (fact: Fact): boolean => {
    const { kind, subject, args: [error, offset, isEnd] = [], detail } = fact;
    if (isMissing(fact)) return missing.has(subject.slice(0, Math.max(0, subject.lastIndexOf('/'))));
    if (kind !== 'content' || error || detail || isWhole(fact) || !whole.has(subject)) return false;
    return !isEnd || offset === whole.get(subject)?.length;
  };
  return facts.filter((fact) => !isImplied(fact));
}

export class Journal {
  /** What counts of an answer may be known only once the planner has used it, so an entry can be a function. */
  readonly #entries: (Fact | (() => Fact))[] = [];

  note(entry: Fact | (() => Fact)): void {
    this.#entries.push(entry);
  }

  /** The plan depends on something that the launcher cannot check, so it is made afresh each time. */
  noteUncheckable(why: string): void {
    this.note({ kind: 'never', subject: why });
  }

  get facts(): Fact[] {
    const facts = this.#entries.map((entry) => (typeof entry === 'function' ? entry() : entry));
    const never = facts.find(({ kind }) => kind === 'never');
    return never ? [never] : withoutImplied(facts);
  }
}
