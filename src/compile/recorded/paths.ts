// A path as the planner means it, as it is reached now, and as the launcher will reach it.
import { pathToBuffer, pathToBytes } from '../../kernel/byte-path';
import { asText } from '../facts';
import { noteUncheckable } from './journal';

export interface Viewpoint {
  /** The process that stands for the one that will launch. */
  readonly pid: number;
  /** The compiled file, which the plan must reckon with before it is in its place. Both are real paths, as bytes. */
  readonly draft?: { readonly path: string; readonly becomes: string } | undefined;
}

let viewpoint: Viewpoint = { pid: process.pid };

export function takeViewpoint(given: Viewpoint): void {
  viewpoint = given;
}

export interface Way {
  readonly now: Buffer;
  readonly atLaunch: string;
  /** It lies in a process's own folder in /proc, where no inode number lasts. */
  readonly isOwn: boolean;
}

export function wayTo(given: string | Buffer): Way {
  const path = typeof given === 'string' ? pathToBytes(given) : asText(given);
  const { pid, draft } = viewpoint;
  const atLaunch = path
    .replace(new RegExp(`^/proc/(${pid}|${process.pid})(?=/|$)`), '/proc/self')
    .replace(new RegExp(`^/proc/self/task/${process.pid}(?=/|$)`), '/proc/thread-self');
  if (/^\/proc\/\d/.test(atLaunch) && !/^\/proc\/1(\/|$)/.test(atLaunch))
    noteUncheckable('the policy names a process by its number');
  return {
    now: pathToBuffer(path === draft?.becomes ? draft.path : path),
    atLaunch,
    isOwn: /^\/proc\/(thread-)?self(\/|$)/.test(atLaunch),
  };
}

/** What an entry of a folder will be called, or nothing if the compiled file will replace it. */
export function nameAtLaunch(folder: string, name: string): string | undefined {
  const { draft } = viewpoint;
  const path = `${folder === '/' ? '' : folder}/${name}`;
  if (path === draft?.becomes) return undefined;
  return path === draft?.path ? draft.becomes.slice(draft.becomes.lastIndexOf('/') + 1) : name;
}
