// What a compiled file knows of the ppriv that made it. Paths are bytes.

import {
  type BigIntStats,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  statSync,
} from 'node:fs';
import type { Plan } from '../enforce/plan';
import type { Fact, Field } from '../host/recording/facts';
import { asText } from '../host/recording/facts';
import { statusFact, TYPE_BITS } from '../host/recording/status';
import { childPath, pathToBuffer, pathToBytes } from '../kernel/byte-path';
import { DOUBT } from '../kernel/layouts/compiled';
import { mayChange, placesOn, writesWhereStarted } from './writable';

const PARTS = ['package.json', 'bin', 'dist', 'profiles'];
/** An upgrade replaces every file, so a few tell. The profiles that were read are facts already. */
const TELLING = [
  'package.json',
  'dist/command.cjs',
  'dist/process-layer.cjs',
  `dist/linux-${process.arch}/launcher`,
];

const fieldsOf = (stats: BigIntStats): Record<Field, bigint> => ({
  device: stats.dev,
  inode: stats.ino,
  names: stats.nlink,
  type: stats.mode & TYPE_BITS,
  mode: stats.mode,
  owner: stats.uid,
  group: stats.gid,
  size: stats.size,
  changed: stats.ctimeNs,
});

const realPath = (path: string): string => realpathSync.native(pathToBuffer(path), 'latin1');

export const installationRoot = (): string => realPath(pathToBytes(`${__dirname}/..`));

/** Nobody can set a change time. The device is left out, since its number may differ after a boot. */
function unchanged(path: string): Fact {
  const { inode, size, changed } = fieldsOf(lstatSync(pathToBuffer(path), { bigint: true }));
  return statusFact(path, false, { inode, size, changed });
}

/** A write through a shared mapping can leave the change time as it was, so a file's bytes count too. */
function untouched(path: string): Fact[] {
  if (!lstatSync(pathToBuffer(path)).isFile()) return [unchanged(path)];
  // It takes milliseconds to load, which an ordinary launch must not wait for.
  const { createHash } = require('node:crypto') as typeof import('node:crypto');
  const digest = { kind: 'digest', subject: path } as const;
  try {
    const detail = asText(
      createHash('sha256')
        .update(readFileSync(pathToBuffer(path)))
        .digest(),
    );
    return [unchanged(path), { ...digest, args: [0], detail }];
  } catch (error) {
    const { code, errno = 0 } = error as NodeJS.ErrnoException;
    if (code !== 'EACCES') throw error;
    return [unchanged(path), { ...digest, args: [errno] }];
  }
}

/** bin/ppriv as it was started, links and all. pnpm, Nix and others upgrade by turning one of those. */
export function startedAs(startedFrom: string): string | undefined {
  const path = childPath(startedFrom, 'ppriv');
  const isOurs =
    existsSync(pathToBuffer(path)) && realPath(path) === childPath(installationRoot(), 'bin/ppriv');
  return isOurs && path.startsWith('/') ? path : undefined;
}

export type Links = readonly (readonly [path: string, target: string])[];

export function targetOf(link: string): string | undefined {
  try {
    return readlinkSync(pathToBuffer(link), 'latin1');
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT' ? undefined : '';
  }
}

export const linksTo = (path: string): Links =>
  placesOn(path)
    .slice(0, -1)
    .map((link) => [link, targetOf(link) ?? '']);

/** A link that is gone tells of no upgrade: a version manager makes one for each shell. */
export const linkFacts = (links: Links): Fact[] =>
  links.map(([subject, detail]) => ({ kind: 'link if any', subject, detail }));

/** bin/ppriv, by the link that it was started through if there is one: that leads to the next version too. */
export function commandIn(startedFrom: string): string {
  return startedAs(startedFrom)
    ? childPath(realPath(startedFrom), 'ppriv')
    : childPath(installationRoot(), 'bin/ppriv');
}

export function releaseFacts(command: string): Fact[] {
  const root = installationRoot();
  const { inode } = fieldsOf(statSync(pathToBuffer(command), { bigint: true }));
  return [statusFact(command, true, { inode }), ...TELLING.map((name) => unchanged(childPath(root, name)))];
}

function treeAt(path: string): string[] {
  const stats = lstatSync(pathToBuffer(path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats ? [path] : [];
  return [
    path,
    ...readdirSync(pathToBuffer(path), 'latin1').flatMap((name) => treeAt(childPath(path, name))),
  ];
}

/**
 * Where to find bin/ppriv, and the facts that show it untouched where the command could have touched it.
 * `isProtected`: the command cannot rewrite the compiled file, which would make the question idle.
 */
export function placesOfPpriv(
  plan: Plan,
  commands: readonly string[],
  isProtected: boolean,
): { places: Fact[]; installation: Fact[] } {
  const root = installationRoot();
  const program = childPath(root, 'bin/ppriv');
  const files = PARTS.flatMap((name) => treeAt(childPath(root, name)));
  const { owner, inode, changed } = fieldsOf(statSync(pathToBuffer(program), { bigint: true }));
  const doubtAbout = (path: string): number =>
    ([...placesOn(path), ...files].some((place) => mayChange(plan, place)) ? DOUBT.WRITABLE : 0) |
    (writesWhereStarted(plan) ? DOUBT.WRITABLE_IN_PROJECT : 0);
  const doubts = [...new Set([...commands, program])].map(
    (path) => [path, isProtected ? doubtAbout(path) : 0] as const,
  );
  return {
    places: doubts.map(([subject, doubt]) => ({
      kind: 'ppriv',
      subject,
      args: [doubt, owner, inode, changed],
    })),
    installation: doubts.some(([, doubt]) => doubt) ? files.flatMap(untouched) : [],
  };
}
