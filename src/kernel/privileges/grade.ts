/**
 * How well the running kernel holds a privilege or a rule.
 *
 * - `exact`: Linux does what illumos does.
 * - `stricter`: Linux denies somewhat more, or cannot grant it alone.
 * - `partial`: a named part is not held.
 * - `inert`: nothing on Linux corresponds.
 * - `unavailable`: this kernel or container lacks the mechanism.
 */
export type Grade = 'exact' | 'stricter' | 'partial' | 'inert' | 'unavailable';

/** A grade with its reason, which is empty where there is nothing to say. */
export interface Verdict {
  readonly grade: Grade;
  readonly note: string;
}
