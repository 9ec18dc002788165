import { childPath } from '../kernel/byte-path';
import { FREE_DEVICES } from '../table/basic';
import type { FileView } from './file-view';
import { type RuleFinding, showPath } from './finding';
import { locateDescriptor, locatePath, type PathLocation } from './locate';
import type { PathGrants } from './path-grants';
import type { PathTarget } from './path-target';
import type { PremiseList } from './premises';

/** What the rules of one privilege are resolved with. */
export interface PathScene {
  readonly view: FileView;
  readonly grants: PathGrants;
  readonly premises: PremiseList;
  readonly writes: boolean;
  /** The process whose descriptors the restricted one will have, where that is known. */
  readonly pid: number | undefined;
}

function tellUnseenMounts(path: string, finding: RuleFinding, { mounts }: FileView): void {
  if (!mounts.shows(path))
    finding.say('partial', 'its mounts cannot be read, so it may stay usable where it is mounted again');
  const twin = mounts.twinOf(path);
  if (twin) finding.say('partial', `it may stay usable in ${showPath(twin)}, another mount of that kind`);
}

function denyEverywhere(path: string, finding: RuleFinding, scene: PathScene, isNamed = true): void {
  const { view, grants, premises } = scene;
  const { whole, parts } = view.mounts.otherNames(path);
  // Containers mask files with /dev/null, which is no secret.
  const others = [...whole, ...parts.filter((part) => view.entry(part)?.type !== 'special')];
  for (const name of [path, ...others]) {
    grants.denials.denyPath(name, finding);
    premises.addDenied(name, isNamed);
  }
  if (others[0]) finding.say('exact', `it is also denied where it is mounted again (${showPath(others[0])})`);
  const borrowed = view.mounts.borrowedBeneath(path);
  if (borrowed)
    finding.say('partial', `${showPath(borrowed)} is mounted from elsewhere, and may stay usable`);
  tellUnseenMounts(path, finding, view);
  const { wayOut } = premises.search(path);
  if (wayOut) finding.say('partial', wayOut);
  if (!premises.addContents(path))
    finding.say('partial', 'what is moved out of it before the command starts may go unnoticed');
}

function denyOwn(own: NonNullable<PathLocation['own']>, finding: RuleFinding, scene: PathScene): void {
  if (!own.descriptor) {
    // Each descendant has a /proc/self of its own, under a number that nobody knows yet.
    for (const digit of '123456789') scene.grants.denials.denyPrefix('/proc', digit, finding);
    finding.say('stricter', 'the whole /proc folder of every process is denied');
    tellUnseenMounts('/proc', finding, scene.view);
    return;
  }
  const file = scene.pid === undefined ? undefined : locateDescriptor(scene.view, own.path, scene.pid);
  if (file) denyEverywhere(file.path, finding, scene);
  else finding.warn('partial', 'no effect: no file is known behind that descriptor');
}

function denyLinks({ links }: PathLocation, finding: RuleFinding, scene: PathScene): void {
  for (const link of links) scene.premises.addLink(link);
  // Whoever could replace a link could make the denied name lead somewhere writable.
  if (!scene.writes) return;
  for (const link of links) if (!link.startsWith('/proc/')) scene.grants.denials.denyPath(link, finding);
}

function denyLocation(location: PathLocation, finding: RuleFinding, scene: PathScene, isNamed = true): void {
  denyLinks(location, finding, scene);
  if (location.own) denyOwn(location.own, finding, scene);
  else denyEverywhere(location.path, finding, scene, isNamed);
  if (location.error === 'ENOENT' && !scene.writes)
    finding.say('partial', 'a granted file that is renamed to it stays granted');
  if (FREE_DEVICES.includes(location.path)) finding.warn('partial', `${location.path} always stays usable`);
  if (location.path === '/dev' || location.path === '/')
    finding.say('partial', `${FREE_DEVICES.join(', ')} stay usable`);
}

/** Enters one denying rule. */
export function denyPathTarget({ finding, object, location, stem }: PathTarget, scene: PathScene): void {
  if (stem === undefined || location.own) {
    denyLocation(location, finding, scene);
    if (object.match === 'exact' && location.entry?.type === 'folder') {
      finding.say('stricter', 'a folder cannot be denied alone, so its tree is denied');
    }
    return;
  }
  denyLinks(location, finding, scene);
  for (const folder of [location.path, ...scene.view.mounts.otherNames(location.path).whole]) {
    scene.grants.denials.denyPrefix(folder, stem, finding);
    scene.premises.addFolder(folder, !scene.view.isClosed(folder));
  }
  tellUnseenMounts(location.path, finding, scene.view);
  if (scene.view.isClosed(location.path)) {
    const note = `${showPath(location.path)} cannot be listed, so other names of what has that prefix may stay usable`;
    finding.say('partial', note);
  }
  for (const match of matchesOf(location, stem, scene.view)) denyLocation(match, finding, scene, false);
}

function matchesOf({ path }: PathLocation, stem: string, view: FileView): PathLocation[] {
  return (view.namesStartingWith(path, stem) ?? []).map((name) => locatePath(view, childPath(path, name)));
}

/** Landlock does not govern connecting, whichever privileges the denial names and the process has. */
export function tellSockets(
  { finding, location, stem }: PathTarget,
  view: FileView,
  premises: PremiseList,
): void {
  const { privileges } = finding.rule;
  const isAboutPrograms = privileges !== 'all' && privileges.every((name) => name === 'proc_exec');
  if (location.own || isAboutPrograms) return;
  for (const { path, own } of stem === undefined ? [location] : matchesOf(location, stem, view)) {
    const socket = own ? undefined : premises.search(path).socket;
    if (socket === undefined) continue;
    finding.warn('partial', `no effect on the socket ${showPath(socket)}, which can still be connected to`);
    return;
  }
}
