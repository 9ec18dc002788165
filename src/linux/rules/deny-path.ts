import { FREE_DEVICES } from '../table/basic';
import { childPath } from './byte-path';
import type { FileView } from './file-view';
import { type RuleFinding, showPath } from './finding';
import { locateDescriptor, locatePath, type PathLocation } from './locate';
import type { PathGrants } from './path-grants';
import type { PathTarget } from './path-target';

/** What the rules of one privilege are resolved with. */
export interface PathScene {
  readonly view: FileView;
  readonly grants: PathGrants;
  readonly writes: boolean;
  /** The process whose descriptors the restricted one will have, where that is known. */
  readonly pid: number | undefined;
}

function denyEverywhere(path: string, finding: RuleFinding, { view, grants }: PathScene): void {
  grants.denials.denyPath(path, finding);
  const { whole, parts } = view.mounts.otherNames(path);
  // Containers mask files with /dev/null, which is no secret.
  const others = [...whole, ...parts.filter((part) => view.entry(part)?.type !== 'special')];
  for (const other of others) grants.denials.denyPath(other, finding);
  if (others[0]) finding.say('exact', `it is also denied where it is mounted again (${showPath(others[0])})`);
  const borrowed = view.mounts.borrowedBeneath(path);
  if (borrowed)
    finding.say('partial', `${showPath(borrowed)} is mounted from elsewhere, and may stay usable`);
}

function denyOwn(own: NonNullable<PathLocation['own']>, finding: RuleFinding, scene: PathScene): void {
  if (!own.descriptor) {
    // Each descendant has a /proc/self of its own, under a number that nobody knows yet.
    for (const digit of '123456789') scene.grants.denials.denyPrefix('/proc', digit, finding);
    finding.say('stricter', 'the whole /proc folder of every process is denied');
    return;
  }
  const file = scene.pid === undefined ? undefined : locateDescriptor(scene.view, own.path, scene.pid);
  if (file) denyEverywhere(file.path, finding, scene);
  else finding.warn('partial', 'no effect: no file is known behind that descriptor');
}

function denyLinks({ links }: PathLocation, finding: RuleFinding, scene: PathScene): void {
  // Whoever could replace a link could make the denied name lead somewhere writable.
  if (!scene.writes) return;
  for (const link of links) if (!link.startsWith('/proc/')) scene.grants.denials.denyPath(link, finding);
}

function denyLocation(location: PathLocation, finding: RuleFinding, scene: PathScene): void {
  denyLinks(location, finding, scene);
  if (location.own) denyOwn(location.own, finding, scene);
  else denyEverywhere(location.path, finding, scene);
  if (location.entry?.hardLinked) finding.say('partial', 'its other hard links may stay usable');
  if (FREE_DEVICES.includes(location.path)) finding.warn('partial', `${location.path} always stays usable`);
  if (location.path === '/dev') finding.say('partial', `${FREE_DEVICES.join(', ')} stay usable`);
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
  }
  for (const name of scene.view.namesStartingWith(location.path, stem) ?? []) {
    denyLocation(locatePath(scene.view, childPath(location.path, name)), finding, scene);
  }
}
