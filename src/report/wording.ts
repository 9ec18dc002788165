// What a note comes to in a report.
import { pathToText } from '../kernel/byte-path';
import type { Grade, Verdict } from '../kernel/privileges/grade';
import { printable } from '../model/errors';
import type { Rule } from '../model/language/rule';

export interface Wording extends Verdict {
  /**
   * Without this, it stands only in the report.
   * - `warning`: it is also printed, since the user would not expect it. A profile's rule is not the user's to mend, so it gets none.
   * - `always`: it is printed for a profile too.
   * - `missing`: only `explain` goes on.
   * - `invalid`: nothing goes on.
   */
  readonly level?: 'warning' | 'always' | 'missing' | 'invalid';
  /** It comes from what this machine lacks, and another would hold more. `ppriv run --explain` lists these. */
  readonly isOfMachine?: boolean;
}

/** The words for each code of some notes. `rule` is absent for a switch. */
export type Words<Data> = {
  readonly [Code in keyof Data]: (note: Readonly<Data[Code]>, rule: Rule) => Wording;
};

export const say = (grade: Grade, note: string): Wording => ({ grade, note });
export const alert = (grade: Grade, note: string): Wording => ({ grade, note, level: 'warning' });
export const onThisMachine = (note: string): Wording => ({ grade: 'partial', note, isOfMachine: true });
export const fail = (note: string): Wording => ({ grade: 'exact', note, level: 'missing' });

/** A path, fit to stand in a message. */
export const showPath = (bytes: string): string => printable(pathToText(bytes));

export const DENIAL_WINS = 'a denial covers it, and wins over every grant';
