// All that the planner has asked of the machine. In the bundle for --compile, the files of this folder stand in for
// every way that it has to ask (scripts/build/stand-ins.mjs), and the build fails on a way that has no stand-in.
import type { Fact } from '../facts';

/** What counts of an answer may be known only once the planner has used it. */
type Entry = Fact | (() => Fact);

const entries: Entry[] = [];

export function note(entry: Entry): void {
  entries.push(entry);
}

/** For a question whose answer the caller vouches for with a cheaper fact. */
export function unnoted<T>(ask: () => T): T {
  const count = entries.length;
  const answer = ask();
  entries.length = count;
  return answer;
}

/** The plan rests on something that the launcher cannot check, so it is made afresh each time. */
export function noteUncheckable(why: string): void {
  note({ kind: 'never', subject: why });
}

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

export function notedFacts(): Fact[] {
  const facts = entries.map((entry) => (typeof entry === 'function' ? entry() : entry));
  const never = facts.find(({ kind }) => kind === 'never');
  return never ? [never] : withoutImplied(facts);
}

/** `known` as it is. Whoever asks it for more gets `real`'s answer, and a plan that is never reused. */
export function standIn<T extends object>(name: string, real: T, known: Partial<T>): T {
  return new Proxy(known as T, {
    get(_, key) {
      if (key in known) return known[key as keyof T];
      noteUncheckable(`the plan rests on ${name}.${String(key)}`);
      return real[key as keyof T];
    },
  });
}
