// What -s, -r and --policy do to each of the four sets. Pure.

import { PrivError, shown } from '../model/errors';
import { givenBack, type IdleItem } from '../model/language/idle-items';
import { readSpec, type Spec } from '../model/language/spec';
import { PrivSet, type System } from '../model/sets/priv-set';
import type { PlainOutcome } from '../profiles/expand';

export const LETTERS = ['E', 'I', 'P', 'L'] as const;
export type Letter = (typeof LETTERS)[number];

/** The set starts from `assigned`, or else as it is; removals come before additions. */
export interface Edit {
  readonly assigned: PrivSet | undefined;
  /** A profile's start, which gives way to any other. */
  readonly startsAtBasic?: boolean;
  readonly removed: PrivSet;
  readonly added: PrivSet;
  /** What was asked for by its own name. */
  readonly named: PrivSet;
  readonly origins?: Spec['origins'];
  /** The part of `named` that comes from -r. */
  readonly namedInRules?: PrivSet;
  /** What has a minus of its own inside a `+` or `-` list. It looks taken away, and is only left out of the list. */
  readonly leftOut?: PrivSet;
}

export type Edits = Readonly<Record<Letter, Edit>>;

interface Change {
  readonly letters: readonly Letter[];
  readonly operator: string;
  readonly spec: Spec;
  readonly leftOut: PrivSet;
}

/** What a specification would take from a set that held everything. */
function negatedIn(text: string, system: System): PrivSet {
  return system.all.difference(readSpec(`all,${text}`, { system }).plain);
}

function readChange(text: string, system: System): Change {
  const refuse = (problem: string): never => {
    throw new PrivError('EINVAL', `-s ${shown(text)}: ${problem}`);
  };
  const at = text.search(/[-+=]/);
  const given = text.slice(0, at);
  if (at < 0 || /[^AEILP]/i.test(given))
    refuse('write the sets (A, E, I, L or P), then +, - or =, then the privileges, as in A-net_access');
  let spec: Spec;
  try {
    // Blanks in place of the sets, so that an error's position counts from the start of the argument.
    spec = readSpec(' '.repeat(at + 1) + text.slice(at + 1), { system });
  } catch (error) {
    return refuse((error as Error).message);
  }
  if (!/[^\s,]/.test(text.slice(at + 1)))
    refuse('the list of privileges is empty; write "none" if that is meant');
  if (spec.rules.length + spec.variables.length + spec.items.length > 0)
    refuse('-s takes no rules or @ items; give them to -r');
  const letters = given.toUpperCase();
  const isAll = letters === '' || letters.includes('A');
  const operator = text.charAt(at);
  // `A-basic,!file_read` says what it means.
  const isPlain =
    operator === '=' ||
    (operator === '-' && !spec.plain.equals(spec.named)) ||
    !/[!-]/.test(text.slice(at + 1));
  return {
    letters: LETTERS.filter((letter) => isAll || letters.includes(letter)),
    operator,
    spec,
    leftOut: isPlain ? system.none : negatedIn(text.slice(at + 1), system),
  };
}

/** `start` is what a policy, or the plain items among rules, do to every set. */
export function readEdits(texts: readonly string[], start: Edit, system: System): Edits {
  const changes = texts.map((text) => readChange(text, system));
  const editOf = (letter: Letter): Edit => {
    const own = changes.filter(({ letters }) => letters.includes(letter));
    if (own.some(({ operator }) => operator === '=') && (own.length > 1 || start.assigned)) {
      throw new PrivError(
        'EINVAL',
        `conflicting changes to set ${letter}: a set takes one "=" or one policy, or else any number of "+" and "-"`,
      );
    }
    const gather = (operators: string, part: 'set' | 'named', first: PrivSet): PrivSet =>
      own
        .filter(({ operator }) => operators.includes(operator))
        .reduce((all, { spec }) => all.union(spec[part]), first);
    return {
      assigned:
        own.find(({ operator }) => operator === '=')?.spec.set ??
        start.assigned ??
        (start.startsAtBasic ? system.basic : undefined),
      removed: gather('-', 'set', start.removed),
      added: gather('+', 'set', start.added),
      named: gather('+=', 'named', start.named),
      origins: start.origins,
      namedInRules: start.namedInRules,
      leftOut: own.reduce((all, { leftOut }) => all.union(leftOut), system.none),
    };
  };
  return { E: editOf('E'), I: editOf('I'), P: editOf('P'), L: editOf('L') };
}

/** All that the edit's words take from a set. */
export function takenBy({ assigned, removed, added }: Edit): PrivSet {
  return (assigned ? removed.system.all.difference(assigned).union(removed) : removed).difference(added);
}

/**
 * A specification with a keyword says what is held, as a policy does. One with names alone changes what is
 * held already, so `-r '!net_access,{file_write}:./*'` takes no more than it names.
 */
export function withPlainItems(
  edit: Edit,
  { plain, named, negated, startsAtBasic, origins }: PlainOutcome,
): Edit {
  const next = {
    ...edit,
    named: edit.named.union(named),
    origins: new Map([...(origins ?? []), ...(edit.origins ?? [])]),
    namedInRules: edit.namedInRules?.union(named) ?? named,
    startsAtBasic: edit.startsAtBasic || startsAtBasic,
  };
  if (!plain.equals(named) || negated.union(plain).equals(plain.system.all))
    return { ...next, assigned: edit.assigned?.intersection(plain) ?? plain };
  return { ...next, removed: edit.removed.union(negated), added: edit.added.union(named) };
}

/** What the -s options take away by name, and give back with a keyword. */
export function givenBackByChanges(texts: readonly string[], edits: Edits, system: System): IdleItem[] {
  const changes = texts.map((text) => readChange(text, system));
  const { I, L } = edits;
  const byName = changes.reduce(
    (all, { operator, spec }) => (operator === '-' ? all.union(spec.named) : all),
    system.none,
  );
  const back = byName.intersection(I.removed.union(L.removed)).intersection(I.added).intersection(L.added);
  return [
    ...changes.flatMap(({ operator, spec }) => (operator === '-' ? [] : givenBack(spec.plainItems, system))),
    ...[...back.difference(I.named)].map((name): IdleItem => ({ code: 'given-back', name })),
  ];
}

/** What the -s options take away by name, from a set that reaches the command. */
export function removedByChanges(texts: readonly string[], system: System): PrivSet {
  return texts
    .map((text) => readChange(text, system))
    .filter(({ letters, operator }) => operator !== '+' && (letters.includes('I') || letters.includes('L')))
    .map(({ operator, spec }) => {
      const minus = spec.plainItems.reduce(
        (bits, item) => (item.removes && item.byName ? bits | item.bits : bits),
        0n,
      );
      return operator === '-' ? spec.set : PrivSet.fromBits(system, minus).difference(spec.set);
    })
    .reduce((all, set) => all.union(set), system.none);
}
