import type { PrivilegeName } from '../../../model/sets/illumos';
import type { Verdict } from '../grade';

export interface GrantedRow extends Verdict {
  /** What the privilege allows, in a sentence or two. */
  readonly description: string;
  /** Where Linux cannot grant it alone: the privileges that bring its power, with or without it. */
  readonly through?: readonly PrivilegeName[];
  /** Any one of `through` will do, and the weakest comes first. */
  readonly throughAny?: boolean;
  /** Where Linux allows some of it to a process that lacks it. */
  readonly whenAbsent?: Verdict;
}

export type GrantedRows = Readonly<Record<string, GrantedRow>>;
