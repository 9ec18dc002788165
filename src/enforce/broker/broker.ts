// What the broker must know of the command's Landlock layer, the floor, as plain data.
import { ROLE } from '../../kernel/layouts/broker';

export type BrokerPath = readonly [role: (typeof ROLE)[keyof typeof ROLE], path: string];

export interface BrokeredReading {
  /** The floor holds a denial of reading in the broker's trees, so it lets nothing new be read on the way there. */
  readonly opensFiles: boolean;
  /** It does not let all those folders be listed either. */
  readonly opensFolders: boolean;
  /** The folders that may get a pool's folder, best first. */
  readonly poolPlaces: readonly string[];
}

export interface Broker {
  readonly paths: readonly BrokerPath[];
  /** For `@no-shared-writes`: where a file with several names is copied before it is changed. */
  readonly sharedFolders: readonly string[];
  /**
   * The command can neither signal the supervisor nor lower its limits. That is so where a profile keeps files
   * read-only, since the supervisor then writes git's settings and tells of refused changes.
   */
  readonly isShielded: boolean;
  readonly reading: BrokeredReading;
}

/** The folders in which it makes calls. */
export const splitTreesOf = (broker: Broker | null): string[] =>
  broker?.paths.flatMap(([role, path]) => (role === ROLE.SPLIT_TREE ? path : [])) ?? [];
