// The files and trees that one granting rule comes to.
import { entryAt, namesIn } from '../host/files';
import type { Host } from '../host/host';
import { locatePath, type PathLocation } from '../host/locate';
import { mountTableOf } from '../host/mount-table';
import { readProgramHeader } from '../host/program-header';
import { childPath } from '../kernel/byte-path';
import type { LocatedRule } from './locate-rule';
import type { PathPart, Via } from './policy';

export function grantOf(place: PathLocation, via: Via): PathPart {
  const match = place.entry?.type === 'folder' ? 'tree' : 'exact';
  const object = { match, path: place.own?.path ?? place.path } as const;
  return { effect: 'grant', object, via: place.own ? 'own process' : via, place };
}

/** Linux ties a grant to a file, so a prefix stands only for the names that exist now. */
function grantsOfPrefix({ rule, location, notes }: LocatedRule, stem: string, host: Host): PathPart[] {
  notes.push({ code: 'present-matches-only' });
  const names = namesIn(host, location.path, stem);
  const grants = (names ?? []).flatMap((name) => {
    const path = childPath(location.path, name);
    const entry = entryAt(host, path);
    if (entry?.type === 'link') notes.push({ code: 'links-not-followed' });
    if (!entry || entry.type === 'link') return [];
    const own = location.own && { own: { path: childPath(location.own.path, name), descriptor: false } };
    return grantOf({ path, entry, error: undefined, links: [], ...own }, 'match');
  });
  if (grants.length === 0 && !rule.object.optional)
    notes.push({ code: 'no-match', folder: location.path, isListable: names !== undefined });
  return grants;
}

/** Where it comes to none, a note says why. */
export function grantedFilesOf(located: LocatedRule, host: Host): PathPart[] {
  const { rule, location, stem, notes } = located;
  const { path, entry, error, own } = location;
  const { match } = rule.object;
  if (own?.descriptor) {
    const object = { match: match === 'exact' ? match : 'tree', path } as const;
    return [{ effect: 'grant', object, via: 'descriptor', place: location }];
  }
  if (error !== undefined || !entry) return [];
  if (stem !== undefined) return grantsOfPrefix(located, stem, host);
  if (entry.type === 'folder' && match === 'exact') notes.push({ code: 'folder-alone' });
  else if (entry.type !== 'folder' && match === 'tree') notes.push({ code: 'not-a-folder', path });
  else return [grantOf(location, 'rule')];
  return [];
}

/** A grant belongs to its folder, under each name that a bind mount gives it. */
export function mountedAgain(grants: readonly PathPart[], host: Host): PathPart[] {
  return grants
    .filter(({ via, object }) => object.match === 'tree' && (via === 'rule' || via === 'match'))
    .flatMap((grant) => {
      const [, ...others] = mountTableOf(host).sameFiles(grant.object.path);
      return others.map((path): PathPart => ({ ...grant, object: { match: 'tree', path }, via: 'mount' }));
    });
}

function loaderOf(program: string, host: Host): string[] | undefined {
  const header = readProgramHeader(host, program);
  return header && (header.kind === 'elf' && header.loader ? [header.loader] : []);
}

/** The ELF loaders that the granted programs cannot start without. A tree's programs are taken to use the system's. */
export function loadersOf(grants: readonly PathPart[], host: Host): PathPart[] {
  const loaders = grants.flatMap(({ place: { path, entry } }) => {
    if (entry?.type !== 'file' && entry?.type !== 'folder') return [];
    const own = entry.type === 'file' ? loaderOf(path, host) : undefined;
    return own ?? ['/bin/sh', host.nodePath].flatMap((program) => loaderOf(program, host) ?? []);
  });
  return [...new Set(loaders)]
    .filter((loader) => loader.startsWith('/'))
    .map((loader) => locatePath(host, loader))
    .filter(({ entry, own }) => entry?.type === 'file' && !own)
    .map((place) => grantOf(place, 'loader'));
}
