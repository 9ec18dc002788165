// What the broker must know of the command's Landlock layer, the floor, as plain data.
import type { ROLE } from '../../kernel/layouts/broker';

export type BrokerPath = readonly [role: (typeof ROLE)[keyof typeof ROLE], path: string];

export interface Broker {
  readonly paths: readonly BrokerPath[];
  /**
   * The command can neither signal the supervisor nor lower its limits. That is so where a profile keeps files
   * read-only, since the supervisor then writes git's settings and tells of refused changes.
   */
  readonly isShielded: boolean;
}
