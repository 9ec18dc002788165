// Where @no-shared-writes holds: the writable folders whose files a package manager may have linked from its store.
import { workingFolder } from '../../host/files';
import type { Host } from '../../host/host';
import { childPath, pathNames, pathToBytes } from '../../kernel/byte-path';
import { TABLE } from '../../kernel/layouts/shared-files';
import { decide } from '../../policy/decide';
import type { Policy } from '../../policy/policy';
import type { AssignContext } from '../context';
import type { SupervisorPart } from '../supervisor/part';
import { isInTrees, writableTrees } from './scope';

const NODE_MODULES = 'node_modules';

/** Real paths. */
export function sharedFoldersOf(policy: Policy, host: Host): string[] {
  const item = policy.switches.find(({ text }) => text === '@no-shared-writes');
  if (!item || !policy.confined.includes('file_write')) return [];
  const top = workingFolder(host);
  const folders = [
    ...(item.nodeModules ?? []).map(pathToBytes),
    // The user may install there while the command runs.
    ...(top === undefined ? [] : [childPath(top, NODE_MODULES)]),
    ...[...writableTrees(policy), top ?? '/'].filter((path) => pathNames(path).includes(NODE_MODULES)),
  ];
  return [...new Set(folders)].filter((path) => decide(policy, 'file_write', path).allowed);
}

/** Those of them in which the broker serves. */
export const brokeredSharedFolders = ({ policy, host, brokeredTrees }: AssignContext): string[] =>
  sharedFoldersOf(policy, host).filter((path) => isInTrees(brokeredTrees, path));

export function sharedFolderTables(folders: readonly string[]): SupervisorPart['tables'] {
  const bytes = Buffer.from(folders.map((path) => `${path}\0`).join(''), 'latin1');
  return folders.length > 0 ? [{ id: TABLE.SHARED_FOLDERS, bytes }] : [];
}
