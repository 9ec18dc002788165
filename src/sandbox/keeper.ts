// The process that owns a box's temporary folder, and removes it however the caller ends. See native/launcher/box.h.

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { closeSync, lstatSync, mkdirSync, openSync, realpathSync, unlinkSync } from 'node:fs';
import type { Socket } from 'node:net';
import { PrivError, printable } from '../model/errors';
import type { Variables } from './options';

export interface Keeper {
  readonly pid: number;
  /** The real path of the temporary folder. */
  readonly folder: string;
  /** Every supervisor holds it, so the folder stays until the last of them has gone. */
  readonly socket: Socket;
  /** The descriptor of the file in which the supervisors list their servers. */
  readonly record: number;
  /** Lets go, and waits until the folder has been removed. */
  close(): Promise<void>;
}

/**
 * Where the temporary folders of all boxes lie. Commands can read /tmp, but every profile hides the first of these.
 * The second is for a user without a home, and only boxes hide it.
 */
function placesFor({ HOME, TMPDIR }: Variables): string[] {
  const shared = `${TMPDIR?.startsWith('/') ? TMPDIR : '/tmp'}/ppriv-boxes-${process.geteuid?.()}`;
  return HOME?.startsWith('/') ? [`${HOME}/.cache/ppriv/_tmp`, shared] : [shared];
}

function isPrivate(path: string): boolean {
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    const status = lstatSync(path);
    return status.isDirectory() && status.uid === process.geteuid?.() && (status.mode & 0o022) === 0;
  } catch {
    return false;
  }
}

function keepCallerAlive(child: ChildProcessWithoutNullStreams, keeps: boolean): void {
  for (const handle of [child, ...(child.stdio as unknown as Socket[])]) handle[keeps ? 'ref' : 'unref']();
}

/** Resolves once the process has ended, with what it has complained of. */
function complaintOf(child: ChildProcessWithoutNullStreams): Promise<string> {
  return new Promise((resolve) => {
    let text = '';
    child.on('error', (error) => resolve(error.message));
    child.stderr?.on('data', (piece) => {
      text += piece;
    });
    child.on('close', (_, signal) =>
      resolve(signal ? 'the keeper of the temporary folder was killed' : text.replace(/^ppriv: /, '').trim()),
    );
  });
}

function folderOf(child: ChildProcessWithoutNullStreams): Promise<string> {
  return new Promise((resolve) => {
    let text = '';
    child.stdout?.setEncoding('utf8').on('data', (piece) => {
      text += piece;
      if (text.endsWith('\0')) resolve(text.slice(0, -1));
    });
  });
}

export async function startKeeper(launcher: string, environment: Variables): Promise<Keeper> {
  const places = placesFor(environment);
  const place = places.find(isPrivate);
  if (place === undefined)
    throw new PrivError(
      'EACCES',
      `cannot make a private folder at ${printable(places.join(' or '))}: set HOME or TMPDIR to a folder that can be written`,
    );
  const child = spawn(launcher, ['--keep', realpathSync(place)], { cwd: '/', env: {}, detached: true });
  const complaint = complaintOf(child);
  const folder = await Promise.race([folderOf(child), complaint.then(() => undefined)]);
  if (folder === undefined) throw new PrivError('EIO', await complaint);
  const release = async (): Promise<void> => {
    keepCallerAlive(child, true);
    child.stdin.destroy();
    const text = await complaint;
    if (text) throw new PrivError('EIO', text);
  };
  try {
    const record = openSync(`${folder}/servers`, 'wx+', 0o600);
    unlinkSync(`${folder}/servers`);
    keepCallerAlive(child, false);
    const close = (): Promise<void> => {
      closeSync(record);
      return release();
    };
    return { pid: child.pid as number, folder, socket: child.stdin as Socket, record, close };
  } catch (cause) {
    await release();
    const { code = 'EIO' } = cause as NodeJS.ErrnoException;
    throw new PrivError(code as `E${string}`, `cannot make a file in ${printable(folder)}`, { cause });
  }
}
