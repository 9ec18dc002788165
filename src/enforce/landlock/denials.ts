import type { FileView } from '../../host/file-view';
import { locateDescriptor, type PathLocation } from '../../host/locate';
import { FREE_DEVICES } from '../../kernel/privileges/basic';
import { linkedSecretsOf, matchesOf, namesOf } from '../../policy/denied-files';
import type { PathTarget } from '../../policy/locate-rule';
import { keepsLinks, type Masks } from '../mounts/wanted-masks';
import { type RuleFinding, showPath } from '../notes';
import type { PremiseList } from './preconditions';
import type { PathGrants } from './split-grants';

/** What the rules of one privilege are resolved with. */
export interface PathScene {
  readonly view: FileView;
  readonly grants: PathGrants;
  readonly premises: PremiseList;
  readonly masks: Masks | undefined;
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

function denyName(path: string, finding: RuleFinding, { grants, masks }: PathScene): void {
  const treatment = masks?.serves(finding) ? masks.treat(path, finding, grants.privilege) : 'cut';
  if (treatment === 'uncut') grants.uncut.denyPath(path, finding);
  else grants.denials.denyPath(path, finding, treatment === 'listable');
}

function denyEverywhere(path: string, finding: RuleFinding, scene: PathScene, isNamed = true): void {
  const { view, premises } = scene;
  const [, ...others] = namesOf(path, view);
  for (const name of [path, ...others]) {
    denyName(name, finding, scene);
    premises.addDenied(name, isNamed);
  }
  if (others[0]) finding.say('exact', `it is also denied where it is mounted again (${showPath(others[0])})`);
  const borrowed = view.mounts.borrowedBeneath(path);
  if (borrowed)
    finding.say('partial', `${showPath(borrowed)} is mounted from elsewhere, and may stay usable`);
  tellUnseenMounts(path, finding, view);
  const { wayOut } = premises.search(path, finding);
  if (wayOut) finding.say('partial', wayOut);
  if (!premises.addContents(path, finding))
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
  for (const link of links.filter((path) => !path.startsWith('/proc/')))
    for (const name of scene.view.mounts.sameFiles(link)) denyName(name, finding, scene);
}

function denyLocation(location: PathLocation, finding: RuleFinding, scene: PathScene, isNamed = true): void {
  if (scene.masks?.serves(finding) && !location.own && scene.masks.isLeftOpen(location.path)) {
    if (keepsLinks(finding)) denyLinks(location, finding, scene);
    denyName(location.path, finding, scene);
    return;
  }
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
export function denyPathTarget(target: PathTarget, scene: PathScene): void {
  const { finding, object, location, stem } = target;
  const { view, masks } = scene;
  const { spared } = finding.rule;
  if (spared) {
    for (const [name, why] of spared) finding.say('partial', `${name} is not denied: ${why}`);
    if (stem === undefined) return;
  }
  for (const file of linkedSecretsOf(target, view, scene.premises)) denyLocation(file, finding, scene, false);
  if (stem === undefined || location.own) {
    denyLocation(location, finding, scene);
    if (object.match === 'exact' && location.entry?.type === 'folder') {
      finding.say('stricter', 'a folder cannot be denied alone, so its tree is denied');
    }
    return;
  }
  const matches = matchesOf(target, view);
  const isMasked = masks?.serves(finding) === true;
  const isLeftOpen = (folder: string): boolean =>
    isMasked && masks.mayWrite(folder) && !view.isClosed(folder);
  if (matches.length > 0 || !isLeftOpen(location.path)) denyLinks(location, finding, scene);
  for (const folder of [location.path, ...view.mounts.otherNames(location.path).whole]) {
    if (isLeftOpen(folder)) finding.say('partial', 'what is made later with that prefix is not denied');
    else scene.grants.denials.denyPrefix(folder, stem, finding, isMasked);
    if (isMasked && !scene.writes && !isLeftOpen(folder))
      finding.say('partial', 'the names in a folder that is made later with that prefix can be listed');
    scene.premises.addFolder(folder, !scene.view.isClosed(folder));
  }
  tellUnseenMounts(location.path, finding, scene.view);
  if (scene.view.isClosed(location.path)) {
    const note = `${showPath(location.path)} cannot be listed, so other names of what has that prefix may stay usable`;
    finding.say('partial', note);
  }
  for (const match of matches) denyLocation(match, finding, scene, false);
}

/** Landlock does not govern connecting, whichever privileges the denial names and the process has. */
export function tellSockets(
  target: PathTarget,
  { view, premises }: Pick<PathScene, 'view' | 'premises'>,
  isReachable: (socket: string) => boolean,
): void {
  const { finding, location } = target;
  const { privileges } = finding.rule;
  const isAboutPrograms = privileges !== 'all' && privileges.every((name) => name === 'proc_exec');
  if (location.own || isAboutPrograms) return;
  for (const { path, own } of matchesOf(target, view)) {
    const socket = own ? undefined : premises.search(path, finding).socket;
    if (socket === undefined || !isReachable(socket)) continue;
    finding.warn(
      'partial',
      `no effect on the socket ${showPath(socket)}, which can still be connected to: deny it with !{unix_socket}`,
    );
    return;
  }
}
