// Finds every way to the machine's own /proc, which a private one must cover.
import { readlinkSync, statfsSync } from 'node:fs';
import type { PrivateProc } from '../kernel/features';
import { readProcFile } from './proc-files';

const PROC_MAGIC = 0x9fa0;

interface Mount {
  /** The folder of its file system that it shows. */
  readonly root: string;
  readonly point: string;
  readonly isProc: boolean;
  readonly isNarrowed: boolean;
}

function parseMount(line: string): Mount {
  const [own = '', ofFileSystem = ''] = line.split(' - ');
  const [, , , root = '', point = '', flags = ''] = own.split(' ');
  return {
    root,
    point: point.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 8))),
    isProc: ofFileSystem.startsWith('proc '),
    isNarrowed: !flags.startsWith('rw') || ofFileSystem.includes('subset='),
  };
}

/** `undefined` where it cannot be told. */
function liesInProc(path: string): boolean | undefined {
  try {
    return statfsSync(path).type === PROC_MAGIC;
  } catch {
    return undefined;
  }
}

/** A container covers parts of `/proc` or makes it read-only, and a new one would undo that. */
function isPlain(place: string, mounts: readonly Mount[]): boolean {
  return mounts.every(({ point, isNarrowed }) =>
    point === place ? !isNarrowed : !point.startsWith(`${place}/`) || point === `${place}/sys/fs/binfmt_misc`,
  );
}

/** `null` if it may lie in a `/proc` and has no known name. */
function workingFolderInProc(): string | undefined | null {
  try {
    // Node's own cwd() may be stale.
    return liesInProc('.') === false ? undefined : readlinkSync('/proc/self/cwd');
  } catch {
    return null;
  }
}

/** The ways to give a command its own `/proc`, the best first. */
export function privateProcChoices(): PrivateProc[] {
  const mounts = readProcFile('self/mountinfo')?.split('\n').map(parseMount);
  if (!mounts || !isPlain('/proc', mounts)) return [];
  const others = mounts.filter(
    ({ isProc, point, root }) => isProc && point !== '/proc' && /^\/(\d|$)/.test(root),
  );
  const covered = others.filter(
    ({ root, point }) => root === '/' && isPlain(point, mounts) && liesInProc(point),
  );
  const folder = workingFolderInProc();
  const best = {
    points: ['/proc', ...covered.map(({ point }) => point)],
    workingFolder: folder ?? undefined,
    leavesAnother: covered.length < others.length || folder === null,
  };
  return covered.length > 0 || best.workingFolder
    ? [best, { points: ['/proc'], leavesAnother: true }]
    : [best];
}
