// The real places that one denying rule names.
import { childPath } from '../kernel/byte-path';
import type { FileView } from './file-view';
import { locatePath, type PathLocation } from './locate';
import type { PathTarget } from './path-target';
import type { PremiseList } from './premises';

/** Such as .env.example, which projects keep in git. */
const TEMPLATE = /\.(example|sample|template|dist)$/;

/** The path itself, or the present matches of a prefix. A profile's prefix spares templates. */
export function matchesOf({ finding, location, stem }: PathTarget, view: FileView): PathLocation[] {
  if (stem === undefined || location.own) return [location];
  return (view.namesStartingWith(location.path, stem) ?? [])
    .filter((name) => finding.rule.profile === undefined || !TEMPLATE.test(name))
    .map((name) => locatePath(view, childPath(location.path, name)));
}

/** People keep their dotfiles elsewhere and link to them, so a profile's secret takes in the files that its links lead to. */
export function linkedSecretsOf(target: PathTarget, view: FileView, premises: PremiseList): PathLocation[] {
  const { finding, location, stem } = target;
  const { profile, privileges } = finding.rule;
  const isSecret = profile !== undefined && privileges !== 'all' && privileges.includes('file_read');
  if (!isSecret || stem !== undefined || location.entry?.type !== 'folder') return [];
  return premises.search(location.path, finding).linkedFiles.map((path) => locatePath(view, path));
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
