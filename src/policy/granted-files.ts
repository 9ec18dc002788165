import type { PathScene } from '../enforce/landlock/denials';
import { COVERED, showPath } from '../enforce/notes';
import type { FileEntry, FileView } from '../host/file-view';
import { locateDescriptor } from '../host/locate';
import { childPath } from '../kernel/byte-path';
import type { PathTarget } from './locate-rule';

/** One file or tree that a granting rule names. */
export interface GrantedPath {
  readonly path: string;
  readonly entry: FileEntry;
  /** Its name from /proc/self on, where it has one. */
  readonly ownPath: string | undefined;
}

function matchesOf({ finding, object, location }: PathTarget, stem: string, view: FileView): GrantedPath[] {
  finding.say('stricter', 'only the entries that exist now are granted');
  const names = view.namesStartingWith(location.path, stem);
  const matches = (names ?? []).flatMap((name): GrantedPath[] => {
    const path = childPath(location.path, name);
    const entry = view.entry(path);
    if (entry?.type === 'link') finding.say('stricter', 'symbolic links among them are not followed');
    if (!entry || entry.type === 'link') return [];
    return [{ path, entry, ownPath: location.own && childPath(location.own.path, name) }];
  });
  if (matches.length === 0 && !object.optional) {
    const cause = names ? 'no file or folder has that prefix' : `${showPath(location.path)} cannot be listed`;
    finding.warn('stricter', `nothing is granted: ${cause}`);
  }
  return matches;
}

/** The files and trees that a granting rule names. Where it names none, the finding says why. */
export function grantedPathsOf(target: PathTarget, view: FileView): GrantedPath[] {
  const { finding, object, location, stem } = target;
  const { path, entry } = location;
  if (location.error !== undefined || !entry) return [];
  if (stem !== undefined) return matchesOf(target, stem, view);
  if (entry.type === 'folder' && object.match === 'exact') {
    finding.warn('stricter', 'nothing is granted: Linux cannot grant a folder alone; add /* for its tree');
    return [];
  }
  if (entry.type !== 'folder' && object.match === 'tree') {
    const note = `${showPath(path)} is not a folder; leave out the /* to grant the file`;
    if (object.optional) finding.warn('stricter', `nothing is granted: ${note}`);
    else finding.fail(note);
    return [];
  }
  return [{ path, entry, ownPath: location.own?.path }];
}

function grantDescriptor(target: PathTarget, path: string, { view, grants, pid }: PathScene): void {
  const { finding, object, stem } = target;
  const isClear = (): boolean =>
    object.match !== 'tree' &&
    view.isClearAtLaunch(path, () => [...grants.denials.starts(), ...grants.uncut.starts()]);
  if (stem === undefined && (grants.denials.isEmpty || isClear())) {
    const as = { folder: object.match !== 'exact', file: object.match !== 'tree' };
    grants.grantLate(path, as, object.optional);
  } else if (pid === undefined) {
    finding.warn(
      'stricter',
      'nothing is granted: the descriptor may lead to a denied file; a pipe still works',
    );
  } else {
    // A late grant would pass the denials by, so the file behind the descriptor is granted instead.
    const location = locateDescriptor(view, path, pid);
    if (location) grantPathTarget(target, grantedPathsOf({ ...target, location }, view), { view, grants });
  }
}

function grantPathTarget(
  { finding, object, stem }: PathTarget,
  paths: readonly GrantedPath[],
  { grants }: Pick<PathScene, 'view' | 'grants'>,
): void {
  const optional = object.optional || stem !== undefined;
  const outcomes = paths.map(({ path, entry, ownPath }) => {
    if (ownPath === undefined) return grants.grant(path, entry, optional);
    if (grants.deniesProcesses) return 'denied';
    const isFolder = entry.type === 'folder';
    grants.grantLate(ownPath, { folder: isFolder, file: !isFolder }, optional);
    finding.say('stricter', "it names the restricted process's own folder, not those of its children");
    return 'granted';
  });
  if (outcomes.every((outcome) => outcome === 'granted')) return;
  const profile = paths
    .map(({ path }) => grants.denials.profileAt(path) ?? grants.uncut.profileAt(path))
    .find(Boolean);
  const mend = profile
    ? `; it is ${profile}'s, so copy that profile (ppriv -l -v ${profile}) and edit it`
    : '';
  if (outcomes.includes('granted')) finding.say('stricter', 'a denial covers some of them');
  else if (outcomes.includes('denied')) finding.lose(grants.privilege, 'stricter', COVERED + mend);
  else finding.lose(grants.privilege, 'stricter', 'it may be another name of a denied path');
}

/** Enters one granting rule, after every denial. `paths` is what `grantedPathsOf` gave for it. */
export function grantTarget(target: PathTarget, paths: readonly GrantedPath[], scene: PathScene): void {
  const { own } = target.location;
  if (own?.descriptor) grantDescriptor(target, own.path, scene);
  else grantPathTarget(target, paths, scene);
}
