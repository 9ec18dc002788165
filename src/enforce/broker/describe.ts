// Reads the broker's paths off the floor's grants.
import { entryAt } from '../../host/files';
import { ROLE } from '../../kernel/layouts/broker';
import { decideTree } from '../../policy/decide';
import { isDefault, isPathEntry } from '../../policy/policy';
import { type PathGrant, USE } from '../assignment';
import type { AssignContext } from '../context';
import type { SplitGrants } from '../landlock/split-grants';
import { keepsLinks } from '../mounts/mask-scope';
import type { Broker, BrokerPath } from './broker';
import { describeReading } from './reading';
import { isInTrees } from './scope';

/** `writing` has made the floor's grants of `file_write`, which are among `grants`. */
export function describeBroker(
  writing: SplitGrants,
  grants: readonly PathGrant[],
  sharedFolders: readonly string[],
  context: AssignContext,
): Broker {
  const { policy, mechanisms, brokeredTrees, host } = context;
  const writable = new Set(grants.filter(({ folder }) => folder & USE.WRITE).map(({ path }) => path));
  const isGrantedWhole = (tree: string): boolean => writable.has(tree);
  const split = brokeredTrees.filter(
    (tree) => writing.denials.find(tree) !== 'clear' && !isGrantedWhole(tree),
  );
  const whole = brokeredTrees.filter(
    (tree) => isGrantedWhole(tree) && decideTree(policy, 'file_read', tree) === 'all',
  );
  const fixed = writing.denials
    .paths()
    .filter((path) => isInTrees(split, path) && !split.includes(path) && entryAt(host, path));
  const as = (role: BrokerPath[0], paths: readonly string[]): BrokerPath[] =>
    paths.map((path) => [role, path]);
  return {
    paths: [
      ...as(ROLE.SPLIT_TREE, split),
      ...as(ROLE.WHOLE_TREE, whole),
      ...as(ROLE.FIXED, fixed),
      ...as(ROLE.OTHER_NAME, [...writing.otherNames, ...writing.denials.withheldOtherNames()]),
    ],
    reading: describeReading([...split, ...fixed], grants, context),
    sharedFolders,
    isShielded: policy.entries.some(
      (entry) =>
        mechanisms[entry.id] === 'broker' && isPathEntry(entry) && isDefault(entry) && keepsLinks(entry),
    ),
  };
}
