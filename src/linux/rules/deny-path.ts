import { FREE_DEVICES } from '../table/basic';
import { childPath } from './byte-path';
import type { FileView } from './file-view';
import { type RuleFinding, showPath } from './finding';
import { locateDescriptor, locatePath, type PathLocation } from './locate';
import type { PathGrants } from './path-grants';
import type { PathTarget } from './path-target';

const MOST_SEARCHED = 1000;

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

/** A denial belongs to the files that lie in a tree, not to those that it only has a name for. */
function tellWaysOut(tree: string, finding: RuleFinding, view: FileView): void {
  if (/^\/(proc|sys)(\/|$)/.test(tree)) return;
  const waiting = [tree];
  for (const path of waiting) {
    const entry = view.entry(path);
    if (entry?.hardLinked)
      finding.say('partial', `the other hard links of ${showPath(path)} may stay usable`);
    const target = entry?.type === 'link' ? locatePath(view, path).path : tree;
    const leadsOut = !childPath(target, '').startsWith(childPath(tree, ''));
    if (leadsOut)
      finding.say('partial', `${showPath(path)} links to ${showPath(target)}, which this rule does not deny`);
    if (leadsOut || entry?.hardLinked) return;
    const names = (entry?.type === 'folder' && view.names(path)) || [];
    if (waiting.length + names.length > MOST_SEARCHED) {
      finding.say(
        'partial',
        'what links in it lead to may stay usable; it is too large to be searched for them',
      );
      return;
    }
    for (const name of names) waiting.push(childPath(path, name));
  }
}

function denyLocation(location: PathLocation, finding: RuleFinding, scene: PathScene): void {
  denyLinks(location, finding, scene);
  if (location.own) denyOwn(location.own, finding, scene);
  else denyEverywhere(location.path, finding, scene);
  if (location.entry && !location.own) tellWaysOut(location.path, finding, scene.view);
  if (location.error === 'ENOENT' && !scene.writes)
    finding.say('exact', 'a granted file that is renamed to it stays granted');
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
