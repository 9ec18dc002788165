// Enters the denials of one access, so that grants can be split round them, and notes what each cannot hold.

import { entryAt, isUnlistable } from '../../host/files';
import { mountTableOf } from '../../host/mount-table';
import { childPath, isWithin, parentPath } from '../../kernel/byte-path';
import { FREE_DEVICES } from '../../kernel/privileges/basic';
import { decide } from '../../policy/decide';
import { searchDeniedTree } from '../../policy/denied-files';
import { reachesBeneath } from '../../policy/patterns';
import type { PathEntry, ResolvedRule } from '../../policy/policy';
import { pathEntries } from '../../policy/policy';
import { isDenialIn, isInTrees } from '../broker/scope';
import type { AssignContext } from '../context';
import { isInWritableFolder, isUnderMask, keepsLinks } from '../mounts/mask-scope';
import type { MechanismNote } from '../notes';
import type { DenialTree } from './denial-tree';
import type { PreconditionList } from './preconditions';

export interface DenialContext extends AssignContext {
  readonly preconditions: PreconditionList;
  /** Gathers the writable folders that `@mask` has to split after all, for want of mounts. */
  readonly splitFolders: Set<string>;
}

type Denial = PathEntry & { readonly origin: ResolvedRule };

const isReadingBrokered = (denial: Denial, { brokersReading, brokeredTrees }: AssignContext): boolean =>
  brokersReading && denial.access === 'file_read' && isDenialIn(brokeredTrees, denial);

function unseenMounts(path: string, { host }: AssignContext): MechanismNote[] {
  const mounts = mountTableOf(host);
  const twin = mounts.twinOf(path);
  return [
    ...(mounts.shows(path) ? [] : [{ code: 'unread-mounts' } as const]),
    ...(twin ? [{ code: 'twin-mount', path: twin } as const] : []),
  ];
}

/** What a denial under `@mask` gives up, to keep the folders round it usable. */
function maskNotes(
  { id, access, object: { path }, origin }: Denial,
  context: DenialContext,
): MechanismNote[] {
  const { policy, mechanisms, masks, noMounts, host } = context;
  const type = entryAt(host, path)?.type;
  if (mechanisms[id] === 'nothing') return [{ code: 'not-yet-there' }];
  if (mechanisms[id] === 'mount') {
    const notes: MechanismNote[] = [{ code: 'held-by-mount' }];
    if (access === 'file_write' && type === 'folder') notes.push({ code: 'pipe-in-mount' });
    if (access === 'file_read' && masks.denied.has(path) && decide(policy, 'file_write', path).allowed)
      notes.push({ code: 'unwritable-too' });
    return notes;
  }
  if (access !== 'file_read' || type === 'file') return [];
  const onceReplaced = !noMounts && masks.unlisted.has(path);
  return [{ code: 'names-listable', path: path === origin.path ? undefined : path, onceReplaced }];
}

/** The ways to a denied file that no mechanism closes. */
function limitsOf(denial: Denial, context: DenialContext): MechanismNote[] {
  const { access, origin } = denial;
  const { path, error } = denial.place;
  const { host, preconditions } = context;
  const notes: MechanismNote[] = [];
  const borrowed = mountTableOf(host).borrowedBeneath(path);
  if (borrowed) notes.push({ code: 'borrowed-mount', path: borrowed });
  notes.push(...unseenMounts(path, context));
  const search = searchDeniedTree(host, path, origin.rule);
  if (search.wayOut) notes.push({ code: 'way-out', wayOut: search.wayOut });
  if (!preconditions.addContents(path, search)) notes.push({ code: 'unlisted-contents' });
  if ((error === 'ENOENT' && access !== 'file_write') || isReadingBrokered(denial, context))
    notes.push({ code: 'renamed-to' });
  if (FREE_DEVICES.includes(path)) notes.push({ code: 'free-device', path });
  if (path === '/dev' || path === '/') notes.push({ code: 'free-devices' });
  return notes;
}

function enterPrefix(denial: Denial, tree: DenialTree, context: DenialContext): MechanismNote[] {
  const { id, access, object, via, origin } = denial;
  const { policy, mechanisms, host, preconditions } = context;
  const folder = parentPath(object.path);
  const isListable = via !== 'own process' && isUnderMask(denial, policy);
  const notes: MechanismNote[] = [];
  if (mechanisms[id] === 'nothing') notes.push({ code: 'later-matches' });
  else {
    tree.denyPrefix(folder, object.path.slice(object.path.lastIndexOf('/') + 1), origin, isListable);
    if (isListable && access !== 'file_write') notes.push({ code: 'later-listable' });
  }
  preconditions.addFolder(folder, via === 'own process' || !isUnlistable(host, folder));
  if (via !== 'mount') notes.push(...unseenMounts(folder, context));
  if (via === 'rule' && isUnlistable(host, folder)) notes.push({ code: 'unlistable-prefix', folder });
  return notes;
}

/** The present matches have entries of their own. For later ones, the floor grants no writing where the broker holds the glob. */
function enterGlob(
  { id, object, origin }: Denial,
  tree: DenialTree,
  context: DenialContext,
): MechanismNote[] {
  const { policy, mechanisms, brokeredTrees } = context;
  if (mechanisms[id] !== 'broker') return [{ code: 'later-matches' }];
  // A glob for names in one folder does not reach into the folder's other entries, so those keep their grants.
  const isFlat = object.match === 'glob' && !object.glob.includes('/');
  const start = isFlat ? childPath(object.path, object.glob) : object.path;
  for (const path of brokeredTrees) {
    const isInside = isWithin(path, object.path) && path !== object.path;
    if (reachesBeneath(object, path)) tree.withhold(isInside ? path : start, origin);
  }
  const isOutside = ({ object: { path } }: PathEntry): boolean =>
    reachesBeneath(object, path) && !isInTrees(brokeredTrees, path);
  const grants = pathEntries(policy, 'file_write').filter(({ effect }) => effect === 'grant');
  return grants.some(isOutside) ? [{ code: 'later-matches' }] : [];
}

function enterPath(denial: Denial, tree: DenialTree, context: DenialContext): MechanismNote[] {
  const { id, object, via, place, origin } = denial;
  const { policy, mechanisms, preconditions } = context;
  const isMasked = isUnderMask(denial, policy);
  if (mechanisms[id] === 'nothing' && via === 'link') return [];
  const notes = isMasked ? maskNotes(denial, context) : [];
  if (mechanisms[id] === 'nothing') return notes;
  if (mechanisms[id] === 'broker') tree.denyPath(object.path, origin);
  if (mechanisms[id] === 'landlock') {
    tree.denyPath(object.path, origin, isMasked);
    if (isMasked && !isReadingBrokered(denial, context) && isInWritableFolder(object.path, policy))
      context.splitFolders.add(parentPath(object.path));
  }
  if (via === 'link') return notes;
  preconditions.addDenied(object.path, place === origin.location || origin.location?.own !== undefined);
  return [
    ...notes,
    ...(via === 'mount'
      ? [{ code: 'mounted-again', path: object.path } as const]
      : limitsOf(denial, context)),
  ];
}

export function enterDenial(entry: PathEntry, tree: DenialTree, context: DenialContext): void {
  const denial = entry as Denial;
  if (context.mechanisms[entry.id] !== 'nothing' || (entry.object.match === 'tree' && keepsLinks(entry)))
    for (const link of entry.place.links) context.preconditions.addLink(link);
  const enter = { prefix: enterPrefix, glob: enterGlob, tree: enterPath, exact: enterPath }[
    entry.object.match
  ];
  for (const note of enter(denial, tree, context)) context.notes.add(entry.origin, note);
}

/**
 * Keeps a path that may not be read or run out of the floor's grants of writing. The floor would let it be renamed,
 * and the broker goes by names.
 */
export function withholdWriting({ object, origin }: PathEntry, tree: DenialTree): void {
  const { match, path } = object;
  if (!origin || match === 'glob') return;
  if (match === 'prefix') tree.denyPrefix(parentPath(path), path.slice(path.lastIndexOf('/') + 1), origin);
  else tree.denyPath(path, origin);
}
