// The real places that one denying rule names.

import type { PremiseList } from '../enforce/landlock/preconditions';
import type { FileView } from '../host/file-view';
import { locatePath, type PathLocation } from '../host/locate';
import { isWithin } from '../host/mount-table';
import { childPath } from '../kernel/byte-path';
import type { PathTarget } from './locate-rule';

/** Such as .env.example, which projects keep in git. */
export const isTemplate = (name: string): boolean => /\.(example|sample|template|dist)$/.test(name);

/** What all users share, or is too near the root to be one secret. */
const SHARED = /^\/(usr\/(local\/)?(s?bin|lib\w*|share)|snap|run|dev|proc|sys)\/|^(\/var)?\/[^/]*$/;

/** The path itself, or the present matches of a prefix. A profile's prefix spares templates. */
export function matchesOf({ finding, location, stem }: PathTarget, view: FileView): PathLocation[] {
  const { profile, spared } = finding.rule;
  if (stem === undefined || location.own) return spared ? [] : [location];
  return (view.namesStartingWith(location.path, stem) ?? [])
    .filter((name) => profile === undefined || !(isTemplate(name) || spared?.has(name)))
    .map((name) => locatePath(view, childPath(location.path, name)));
}

/** People keep their dotfiles elsewhere and link to them, so a profile's secret takes in what its links lead to. */
export function linkedSecretsOf(target: PathTarget, view: FileView, premises: PremiseList): PathLocation[] {
  const { finding, location, stem } = target;
  const { profile, privileges } = finding.rule;
  const isSecret = profile !== undefined && privileges !== 'all' && privileges.includes('file_read');
  if (!isSecret || finding.rule.spared || stem !== undefined || location.entry?.type !== 'folder') return [];
  const { linkedFiles, linkedFolders } = premises.search(location.path, finding);
  const needed = [location.path, view.workingFolder() ?? '/'];
  return [
    // Such as the Python that gcloud links to.
    ...linkedFiles.filter((path) => (view.programHeader(path)?.kind ?? 'other') === 'other'),
    ...linkedFolders.filter((folder) => !needed.some((path) => isWithin(path, folder))),
  ]
    .filter((path) => !SHARED.test(path))
    .map((path) => locatePath(view, path));
}

export function deniedPlacesOf(target: PathTarget, view: FileView, premises: PremiseList): PathLocation[] {
  return [...matchesOf(target, view), ...linkedSecretsOf(target, view, premises)];
}

/** A real path, and then wherever else it, or a part of it, is mounted. */
export function namesOf(path: string, view: FileView): string[] {
  const { whole, parts } = view.mounts.otherNames(path);
  // Containers mask files with /dev/null, which is no secret.
  return [path, ...whole, ...parts.filter((part) => view.entry(part)?.type !== 'special')];
}
