// For a Node that stays alive beside the command, and must not disturb it.

import { closeSync, readdirSync } from 'node:fs';
import { readLink } from '../trace/places';
import { launcherChannel, launcherPid } from './launcher-channel';

/** What each descriptor that the command will inherit leads to. It is undefined without this process's own /proc. */
export function inheritedDescriptors(): Map<number, string> | undefined {
  if (readLink('/proc/self') !== String(process.pid)) return undefined;
  const folder = `/proc/${launcherPid()}/fd`;
  return new Map(readdirSync(folder).map((name) => [Number(name), readLink(`${folder}/${name}`) ?? '']));
}

/** `kept`: the inherited descriptors that are written to later. */
export function stayBehind(
  title: string,
  inherited: ReadonlyMap<number, string>,
  kept: readonly number[],
): void {
  // A script that kills every "node" must not kill this one, and SIGUSR1 must not open a debugger outside the sandbox.
  process.title = title;
  process.on('SIGUSR1', () => {});
  for (const [number, target] of inherited) {
    // These all have one name, so it could be one of Node's own.
    if (target.startsWith('anon_inode:')) continue;
    const isOurs =
      !kept.includes(number) &&
      number !== launcherChannel() &&
      readLink(`/proc/self/fd/${number}`) === target;
    if (isOurs) closeSync(number);
  }
}

/** A normal exit would make Node restore the terminal's modes and the streams' flags, and undo what the command set. */
export function leaveQuietly(): void {
  process.kill(process.pid, 'SIGKILL');
}
