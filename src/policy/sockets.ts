// The named unix sockets that one rule comes to. Unlike files, they are judged by their path at each connect.

import { namesIn } from '../host/files';
import type { Host } from '../host/host';
import { locatePath } from '../host/locate';
import { mountTableOf } from '../host/mount-table';
import { childPath } from '../kernel/byte-path';
import { namesSockets } from './accesses';
import type { LocatedRule } from './locate-rule';
import type { PolicyNoteData } from './notes';
import type { PathPattern } from './patterns';
import type { Effect, PathPart } from './policy';

function grantedBy({ rule, location, pattern, notes }: LocatedRule): PathPattern[] {
  const { path, entry, own } = location;
  const { match } = rule.object;
  const nothing = (why: PolicyNoteData['no-socket']['why']): PathPattern[] => {
    // A rule on other things as well has its own notes about them, and need not name a socket.
    if (rule.privileges.length === 0) notes.push({ code: 'no-socket', why, path });
    return [];
  };
  if (own) return nothing('own process');
  if (pattern) return [pattern];
  const isFolder = entry?.type === 'folder';
  if (match === 'tree') return entry && !isFolder ? nothing('not a folder') : [{ path, match }];
  if (isFolder) return nothing('a folder');
  return entry?.type === 'file' ? nothing('a file') : [{ path, match: 'exact' }];
}

/** A denial takes in whatever stands at its path or comes to, wherever that is mounted. */
function deniedBy({ rule, location, stem, pattern, notes }: LocatedRule, host: Host): PathPattern[] {
  if (location.own) {
    if (namesSockets(rule)) notes.push({ code: 'own-socket-path' });
    return [];
  }
  const trees = (path: string): PathPattern[] => {
    const { whole, parts } = path === '/' ? { whole: [], parts: [] } : mountTableOf(host).otherNames(path);
    return [path, ...whole, ...parts].map((name) => ({ path: name, match: 'tree' }));
  };
  if (pattern?.match === 'glob') return [pattern];
  if (stem === undefined) return trees(location.path);
  const folders = [location.path, ...mountTableOf(host).otherNames(location.path).whole];
  const matches = (namesIn(host, location.path, stem) ?? []).map(
    (name) => locatePath(host, childPath(location.path, name)).path,
  );
  return [
    ...folders.map((folder): PathPattern => ({ path: childPath(folder, stem), match: 'prefix' })),
    ...matches.flatMap(trees),
  ];
}

export function socketsOf(located: LocatedRule, host: Host): PathPart[] {
  const { rule, location: place } = located;
  if (rule.privileges !== 'all' && !namesSockets(rule)) return [];
  const patterns = rule.deny ? deniedBy(located, host) : grantedBy(located);
  const effects: Effect[] = rule.deny ? ['deny'] : rule.except ? ['except', 'grant'] : ['grant'];
  return effects.flatMap((effect) =>
    patterns.map((object): PathPart => ({ effect, object, via: 'rule', place })),
  );
}
