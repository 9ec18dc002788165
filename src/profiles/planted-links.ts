// ppriv makes no link on the way to a folder of its own. One that is there may come from an earlier command.

import { locatePath } from '../host/locate';
import { pathToBytes } from '../kernel/byte-path';
import type { ProfileFiles } from './files';

/** Whether the way from `top` down to `path` has a symbolic link. `top` itself may lie behind one. */
export function hasLinkBelow({ host }: ProfileFiles, top: string, path: string): boolean {
  const linksTo = (one: string): number => locatePath(host, pathToBytes(one)).links.length;
  return linksTo(path) > linksTo(top);
}
