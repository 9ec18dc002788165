import type { Verdict } from '../../grade';

export interface GrantedRow extends Verdict {
  /** What the privilege allows, in a sentence or two. */
  readonly description: string;
}

export type GrantedRows = Readonly<Record<string, GrantedRow>>;
