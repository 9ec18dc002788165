// Finds every way to the machine's own /proc, which a private one must cover.

import { pathToBytes, pathToText } from '../kernel/byte-path';
import type { PrivateProc } from '../kernel/features';
import { textAt, unlessError, workingFolder } from './files';
import type { Host } from './host';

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
function liesInProc(host: Host, path: string): boolean | undefined {
  const type = unlessError(host.fileSystemType(pathToBytes(path)));
  return type === undefined ? undefined : type === PROC_MAGIC;
}

/** A container covers parts of `/proc` or makes it read-only, and a new one would undo that. */
function isPlain(place: string, mounts: readonly Mount[]): boolean {
  return mounts.every(({ point, isNarrowed }) =>
    point === place ? !isNarrowed : !point.startsWith(`${place}/`) || point === `${place}/sys/fs/binfmt_misc`,
  );
}

/** `null` if it may lie in a `/proc` and has no known name. */
function workingFolderInProc(host: Host): string | undefined | null {
  if (liesInProc(host, '.') === false) return undefined;
  const folder = workingFolder(host);
  return folder === undefined ? null : pathToText(folder);
}

/** The ways to give a command its own `/proc`, the best first. */
export function privateProcChoices(host: Host): PrivateProc[] {
  const mounts = textAt(host, '/proc/self/mountinfo')?.split('\n').map(parseMount);
  if (!mounts || !isPlain('/proc', mounts)) return [];
  const others = mounts.filter(
    ({ isProc, point, root }) => isProc && point !== '/proc' && /^\/(\d|$)/.test(root),
  );
  const covered = others.filter(
    ({ root, point }) => root === '/' && isPlain(point, mounts) && liesInProc(host, point),
  );
  const folder = workingFolderInProc(host);
  const best = {
    points: ['/proc', ...covered.map(({ point }) => point)],
    workingFolder: folder ?? undefined,
    leavesAnother: covered.length < others.length || folder === null,
  };
  return covered.length > 0 || best.workingFolder
    ? [best, { points: ['/proc'], leavesAnother: true }]
    : [best];
}
