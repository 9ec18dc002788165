// The paths that one denying rule comes to. A denial takes in every name by which its files are known to be reached.

import { entryAt, namesIn, workingFolder } from '../host/files';
import type { Host } from '../host/host';
import { locateDescriptor, locatePath, type PathLocation } from '../host/locate';
import { mountTableOf } from '../host/mount-table';
import { readProgramHeader } from '../host/program-header';
import { searchTree, type TreeSearch } from '../host/tree-search';
import { childPath, isWithin } from '../kernel/byte-path';
import type { Rule } from '../model/language/rule';
import { globMatchesOf } from './glob-matches';
import type { LocatedRule } from './locate-rule';
import { literalGlob, matchLength, type PathPattern } from './patterns';
import type { PathPart, Via } from './policy';

/** How many entries of a denied tree are looked at. A profile denies many trees, and a browser's is large. */
const MOST_SEARCHED = { byUser: 1000, byDefault: 64 };
/** Projects keep such files as .env.example in git. */
const TEMPLATE_ENDINGS = ['example', 'sample', 'template', 'dist'];
/** What all users share, or is too near the root to be one secret. */
const SHARED = /^\/(usr\/(local\/)?(s?bin|lib\w*|share)|snap|run|dev|proc|sys)\/|^(\/var)?\/[^/]*$/;

export const isTemplate = (name: string): boolean =>
  TEMPLATE_ENDINGS.some((ending) => name.endsWith(`.${ending}`));

export function searchDeniedTree(host: Host, tree: string, { profile }: Rule): TreeSearch {
  return searchTree(host, tree, profile === undefined ? MOST_SEARCHED.byUser : MOST_SEARCHED.byDefault);
}

export interface DenialContext {
  readonly host: Host;
  /** The process whose descriptors the restricted one will have, where that is known. */
  readonly descriptorsOf: number | undefined;
}

function denial(place: PathLocation, via: Via, path: string, match: 'tree' | 'prefix' = 'tree'): PathPart {
  return { effect: 'deny', object: { match, path }, via, place };
}

/** Whoever could replace a link could make the denied name lead somewhere writable. These count for writing alone. */
function linksTo(place: PathLocation, host: Host): PathPart[] {
  return place.links
    .filter((link) => !link.startsWith('/proc/'))
    .flatMap((link) => mountTableOf(host).sameFiles(link))
    .map((link) => denial(place, 'link', link));
}

/** The real path, and then wherever else it or a part of it is mounted. */
function everyNameOf(place: PathLocation, via: Via, host: Host): PathPart[] {
  const { whole, parts } = mountTableOf(host).otherNames(place.path);
  // Containers mask files with /dev/null, which is no secret.
  const others = [...whole, ...parts.filter((part) => entryAt(host, part)?.type !== 'special')];
  return [denial(place, via, place.path), ...others.map((path) => denial(place, 'mount', path))];
}

function deniedAt(place: PathLocation, via: Via, { notes }: LocatedRule, context: DenialContext): PathPart[] {
  const { host, descriptorsOf } = context;
  const links = linksTo(place, host);
  if (!place.own) return [...links, ...everyNameOf(place, via, host)];
  if (!place.own.descriptor) {
    notes.push({ code: 'every-process' });
    // Each descendant has a /proc/self of its own, under a number that nobody knows yet.
    return [
      ...links,
      ...[...'123456789'].map((digit) => denial(place, 'own process', `/proc/${digit}`, 'prefix')),
    ];
  }
  const file =
    descriptorsOf === undefined ? undefined : locateDescriptor(host, place.own.path, descriptorsOf);
  if (!file) notes.push({ code: 'unknown-descriptor' });
  return file ? [...links, ...everyNameOf({ ...file, links: place.links }, via, host)] : links;
}

/** People keep their dotfiles elsewhere and link to them, so a folder of secrets takes in what its links lead to. */
function linkedSecretsOf({ rule, location }: LocatedRule, host: Host): PathLocation[] {
  const hides = rule.privileges !== 'all' && rule.privileges.includes('file_read');
  if (!rule.isSecret || !hides || location.entry?.type !== 'folder') return [];
  // Confined commands write the private folders, and must not choose what later runs lose. pnpm links to projects from there.
  if (rule.object.path.endsWith('/ppriv')) return [];
  const { linkedFiles, linkedFolders } = searchDeniedTree(host, location.path, rule);
  const needed = [location.path, workingFolder(host) ?? '/'];
  return [
    // A program is no secret: gcloud links to a Python, for one.
    ...linkedFiles.filter((path) => (readProgramHeader(host, path)?.kind ?? 'other') === 'other'),
    ...linkedFolders.filter((folder) => !needed.some((path) => isWithin(path, folder))),
  ]
    .filter((path) => !SHARED.test(path))
    .map((path) => locatePath(host, path));
}

function sparedIn(folder: string, stem: string, { spared, sparesTemplates }: Rule): PathPattern[] {
  const start = literalGlob(stem);
  const templates = (sparesTemplates ? TEMPLATE_ENDINGS : []).flatMap((ending) => [
    `${start}*.${ending}`,
    ...(stem.endsWith('.') ? [start + ending] : []),
  ]);
  return [
    ...templates.map((glob): PathPattern => ({ match: 'glob', path: folder, glob })),
    ...[...(spared?.keys() ?? [])].map(
      (name): PathPattern => ({ match: 'tree', path: childPath(folder, name) }),
    ),
  ];
}

/** The names that have the prefix now are entries of their own, since each may be a link or be mounted again. */
function deniedByPrefix(located: LocatedRule, stem: string, context: DenialContext): PathPart[] {
  const { rule, location } = located;
  const { host } = context;
  const folders = [location.path, ...mountTableOf(host).otherNames(location.path).whole];
  const spared = folders.flatMap((folder) => sparedIn(folder, stem, rule));
  const matches = (namesIn(host, location.path, stem) ?? [])
    .map((name) => childPath(location.path, name))
    .filter((path) => !spared.some((pattern) => matchLength(pattern, path) > 0));
  return [
    ...linksTo(location, host),
    ...folders.map((folder, index) =>
      denial(location, index ? 'mount' : 'rule', childPath(folder, stem), 'prefix'),
    ),
    ...spared.map((object): PathPart => ({ effect: 'except', object, via: 'spared', place: location })),
    ...matches.flatMap((path) => deniedAt(locatePath(host, path), 'match', located, context)),
  ];
}

/** A folder that cannot be searched is denied whole, since the command could open it again and find a match there. */
function deniedByGlob(located: LocatedRule, context: DenialContext): PathPart[] {
  const { location, notes } = located;
  const { host } = context;
  const { pattern, matches, unlistable } = globMatchesOf(located, host);
  for (const path of unlistable) notes.push({ code: 'unsearched-folder', path });
  const others = mountTableOf(host).otherNames(location.path).whole;
  return [
    ...linksTo(location, host),
    { effect: 'deny', object: pattern, via: 'rule', place: location },
    ...others.map(
      (path): PathPart => ({ effect: 'deny', object: { ...pattern, path }, via: 'mount', place: location }),
    ),
    ...[...matches, ...unlistable].flatMap((path) =>
      deniedAt(locatePath(host, path), 'match', located, context),
    ),
  ];
}

export function deniedFilesOf(located: LocatedRule, context: DenialContext): PathPart[] {
  const { rule, location, stem, notes } = located;
  for (const [name, why] of rule.spared ?? []) notes.push({ code: 'spared', name, why });
  if (rule.object.match === 'pattern' && !location.own) return deniedByGlob(located, context);
  if (stem !== undefined && !location.own) return deniedByPrefix(located, stem, context);
  if (rule.spared) return [];
  if (rule.object.match === 'exact' && location.entry?.type === 'folder') notes.push({ code: 'whole-tree' });
  return [
    ...linkedSecretsOf(located, context.host).flatMap((place) =>
      deniedAt(place, 'secret link', located, context),
    ),
    ...deniedAt(location, 'rule', located, context),
  ];
}
