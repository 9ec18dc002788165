// Puts the notes on each rule and switch into words, and picks out those that warn or that stop a launch.
import type { Assignment } from '../enforce/assignment';
import type { Loss, MechanismNote, Skip } from '../enforce/notes';
import { PrivError, printable, shown } from '../model/errors';
import type { AtItem } from '../model/language/at-items';
import { formatRule, type Rule } from '../model/language/rule';
import type { PolicyNote } from '../policy/notes';
import type { Policy, ResolvedRule } from '../policy/policy';
import { FILE_WORDS } from './file-notes';
import { describeLack, FALLBACKS } from './lacks';
import { NETWORK_WORDS } from './network-notes';
import { POLICY_WORDS } from './policy-notes';
import { SWITCH_WORDS } from './switch-notes';
import { alert, DENIAL_WINS, say, type Wording } from './wording';

type Subject = ResolvedRule | AtItem;
type PlainNote = Exclude<PolicyNote | MechanismNote, Skip | Loss>;

const WORDS = { ...POLICY_WORDS, ...FILE_WORDS, ...NETWORK_WORDS, ...SWITCH_WORDS };

const isRule = (subject: Subject): subject is ResolvedRule => 'rule' in subject;
const sourceOf = (subject: Subject): Rule | AtItem => (isRule(subject) ? subject.rule : subject);
const textOf = (rule: Rule): string => rule.written ?? formatRule(rule);
const subjectsOf = ({ rules, switches }: Policy): Subject[] => [...rules, ...switches];

function word(note: PlainNote, subject: Subject): Wording {
  return (WORDS[note.code] as (note: PlainNote, source: Rule | AtItem) => Wording)(note, sourceOf(subject));
}

/** Starts a message with where the rule stands, and its text. */
function about(subject: Subject, note: string): string {
  const { origin } = sourceOf(subject);
  const text = isRule(subject) ? textOf(subject.rule) : subject.text;
  return `${printable((origin === undefined ? '' : `${origin}: `) + text)}: ${note}`;
}

function whyLost({ why, profile }: Loss, { deny, except }: Rule): string {
  if (why === 'other name') return 'it may be another name of a denied path';
  if (why === 'high port')
    return `only ports from 1 to 1023 need net_privaddr${deny ? '; deny net_access for it' : ''}`;
  if (except) return 'a denial that it cannot lift covers it';
  return `${DENIAL_WINS}${profile ? `; it is ${printable(profile)}'s` : ''}; to lift it, put except before the grant`;
}

/** `{zone}` names no privilege, so it gets a warning only if none is left. */
function wordLosses(losses: readonly Loss[], { rule, confined }: ResolvedRule): Wording[] {
  const isAllLost = confined.every((name) => losses.some(({ privilege }) => privilege === name));
  return losses.map((loss) => {
    const why = whyLost(loss, rule);
    const names = confined.filter((name) =>
      losses.some((one) => one.privilege === name && whyLost(one, rule) === why),
    );
    const note = `no effect${names.length < confined.length ? ` for ${names.join(', ')}` : ''}: ${why}`;
    return (isAllLost || rule.privileges !== 'all' ? alert : say)(rule.deny ? 'partial' : 'stricter', note);
  });
}

/** A cause is named once, with all that follows from it. */
function wordSkips(skips: readonly Skip[]): Wording[] {
  return skips.map(({ lack, instead }, index) => {
    const isRepeated = skips[index - 1]?.lack === lack;
    return say(
      'unavailable',
      isRepeated ? FALLBACKS[instead] : `${describeLack(lack)}; without it, ${FALLBACKS[instead]}`,
    );
  });
}

const skipsOn = (subject: Subject, { notes }: Assignment): Skip[] =>
  notes.on(subject).filter((note) => note.code === 'skipped');

/** All that there is to say about one rule or switch. The same words may come more than once. */
export function wordingsOn(subject: Subject, assignment: Assignment): Wording[] {
  const notes = [...(isRule(subject) ? subject.notes : []), ...assignment.notes.on(subject)];
  const plain = notes.filter((note) => note.code !== 'skipped' && note.code !== 'no-effect');
  const losses = notes.filter((note) => note.code === 'no-effect');
  return [
    ...plain.map((note) => word(note, subject)),
    ...wordSkips(skipsOn(subject, assignment)),
    ...(isRule(subject) ? wordLosses(losses, subject) : []),
  ];
}

/** One obstacle for each cause, however many rules it stops, and a warning of all that best effort then loses. */
export function obstaclesOf(assignment: Assignment): { obstacle: string; warning: string }[] {
  const causes = new Map<Skip['lack'], { obstacle: string; losses: Set<string> }>();
  for (const subject of subjectsOf(assignment.policy)) {
    for (const { lack, instead } of skipsOn(subject, assignment)) {
      const cause = causes.get(lack) ?? { obstacle: about(subject, describeLack(lack)), losses: new Set() };
      causes.set(lack, cause);
      cause.losses.add(FALLBACKS[instead]);
    }
  }
  return [...causes.values()].map(({ obstacle, losses }) => ({
    obstacle,
    warning: `${obstacle}; without it, ${[...losses].join('; ')}`,
  }));
}

/** One line for each obstacle, and for each rule that does not do what its author would expect. */
export function warningsOnRules(assignment: Assignment): string[] {
  const lines = subjectsOf(assignment.policy).flatMap((subject) => {
    const isOwn = sourceOf(subject).profile === undefined;
    // A profile has hundreds of rules, and wording their notes would only slow the start.
    if (!isOwn && isRule(subject)) return [];
    const told = wordingsOn(subject, assignment).filter(
      ({ level }) => level === 'always' || (isOwn && level === 'warning'),
    );
    return told.length > 0 ? about(subject, [...new Set(told.map(({ note }) => note))].join('; ')) : [];
  });
  return [...obstaclesOf(assignment).map(({ warning }) => warning), ...lines];
}

/** One message for each path that must exist and does not. Only `explain` goes on past them. */
export function missingPaths({ rules }: Policy): string[] {
  return rules.flatMap((subject) => {
    const failure = subject.notes
      .map((note) => word(note, subject))
      .findLast(({ level }) => level === 'missing');
    return failure ? about(subject, failure.note) : [];
  });
}

/** Throws if a rule could not be resolved at all. */
export function demandValid({ rules }: Policy): void {
  for (const subject of rules) {
    for (const note of subject.notes) {
      const { level, note: text } = word(note, subject);
      if (level !== 'invalid') continue;
      const { origin } = subject.rule;
      // Such a rule is too long to be repeated whole.
      const short = `${printable(origin ? `${origin}: ` : '')}${shown(textOf(subject.rule))}: ${text}`;
      const code = note.code === 'no-working-folder' ? 'ENOENT' : 'EINVAL';
      throw new PrivError(code, note.code === 'too-deep' ? short : about(subject, text));
    }
  }
}
