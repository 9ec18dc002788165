// A path as the planner means it, as it is reached now, and as the launcher will reach it.
import { childPath } from '../../kernel/byte-path';

export interface Viewpoint {
  /** The process that stands for the one that will launch, and the process that plans. */
  readonly pid: number;
  readonly plannerPid: number;
  /** The compiled file, which the plan must reckon with before it is in its place. Both are real paths, as bytes. */
  readonly draft?: { readonly path: string; readonly becomes: string } | undefined;
}

export const pathNow = (path: string, { draft }: Viewpoint): string =>
  path === draft?.becomes ? draft.path : path;

export function pathAtLaunch(path: string, { pid, plannerPid }: Viewpoint): string {
  if (!path.startsWith('/proc/')) return path;
  return path
    .replace(new RegExp(`^/proc/(${pid}|${plannerPid})(?=/|$)`), '/proc/self')
    .replace(new RegExp(`^/proc/self/task/${plannerPid}(?=/|$)`), '/proc/thread-self');
}

/** What an entry of a folder will be called, or nothing if the compiled file will replace it. */
export function nameAtLaunch(folder: string, name: string, { draft }: Viewpoint): string | undefined {
  const path = childPath(folder, name);
  if (path === draft?.becomes) return undefined;
  return path === draft?.path ? draft.becomes.slice(draft.becomes.lastIndexOf('/') + 1) : name;
}
