// What each `@` item that turns a mechanism on needs of the plan, and what there is to tell about it.
import { locatePath } from '../host/locate';
import { probeFeatures } from '../host/probe';
import { childPath, pathToBytes } from '../kernel/byte-path';
import { FIRST_ABI } from '../kernel/landlock';
import { type AtItem, hasAtItem } from '../model/language/at-items';
import { denialsAt } from '../policy/decide';
import { FILE_ACCESSES } from '../policy/policy';
import type { AssignedSwitch, Assignment } from './assignment';
import { isInTrees } from './broker/scope';
import { sharedFoldersOf } from './broker/shared-files';
import type { AssignContext } from './context';
import type { TmpLack } from './lacks';
import type { Fallback, MechanismNote } from './notes';

type Needs = Partial<Omit<AssignedSwitch, 'item'>> & { readonly notes: readonly MechanismNote[] };

/** How each folder of `@tmp` starts. */
const TMP_STEM = 'ppriv-';

function supervised(
  { noSupervisor: lack }: AssignContext,
  held: MechanismNote,
  ...without: Fallback[]
): Needs {
  const notes = lack ? without.map((instead): MechanismNote => ({ code: 'skipped', lack, instead })) : [held];
  return { step: 'supervise', notes };
}

function strictWrite(context: AssignContext): Needs {
  const { confined, lacking } = context.policy;
  if (confined.includes('file_write'))
    return { ...supervised(context, { code: 'own-terminal' }, 'open-attributes'), confined: ['file_write'] };
  if (lacking.includes('file_write')) return { removed: ['file_write'], notes: [{ code: 'no-writing' }] };
  return { notes: [{ code: 'writing-unconfined' }] };
}

function mask(context: AssignContext, splitFolders: ReadonlySet<string>): Needs {
  const { masks, noMounts: lack, brokeredTrees, noBroker } = context;
  const notes: MechanismNote[] = [];
  if (brokeredTrees.length > 0) notes.push({ code: 'brokered' });
  if (context.brokersReading) notes.push({ code: 'brokered-reading' });
  if (noBroker) notes.push({ code: 'no-broker', lack: noBroker });
  if (lack) return { notes: [{ code: 'no-mounts', lack, splitFolders: [...splitFolders] }, ...notes] };
  return masks.list.length > 0
    ? { step: 'mask', notes: [{ code: 'user-namespace' }, ...notes] }
    : { notes: [{ code: 'no-mount-needed' }, ...notes] };
}

function noLeftovers({ isLaunch, host }: AssignContext): Needs {
  const skip = { code: 'skipped', lack: { code: 'running-process' }, instead: 'leftovers' } as const;
  if (!isLaunch) return { step: 'supervise', notes: [skip] };
  const isScoped = probeFeatures(host).landlockAbi >= FIRST_ABI.SCOPES;
  return { step: 'supervise', notes: [{ code: isScoped ? 'own-signals-only' : 'killable-supervisor' }] };
}

/** A profile's report says so if it leaves open what `@no-shared-writes` closes. */
function withSharedStores(needs: Needs, profile: string | undefined, { policy }: AssignContext): Needs {
  const isOpen = profile && needs.confined && !hasAtItem(policy.switches, '@no-shared-writes');
  return isOpen ? { ...needs, notes: [...needs.notes, { code: 'shared-stores' }] } : needs;
}

function noSharedWrites(context: AssignContext): Needs {
  const { policy, host, brokeredTrees, noSupervisor } = context;
  if (!policy.confined.includes('file_write')) return strictWrite(context);
  const needs = supervised(context, { code: 'private-copies' }, 'shared-writes');
  const path = sharedFoldersOf(policy, host).find((folder) => !isInTrees(brokeredTrees, folder));
  const left = path === undefined || noSupervisor ? [] : [{ code: 'unreadable-tree', path } as const];
  return { ...needs, confined: ['file_write'], notes: [...needs.notes, ...left] };
}

/** The real folder in which `@tmp` makes its own. */
function tmpParent({ policy, host, isLaunch }: AssignContext): string | TmpLack {
  if (!isLaunch) return { code: 'tmp-for-running-process' };
  const { TMPDIR } = host.environment;
  const chosen = TMPDIR?.startsWith('/') ? locatePath(host, pathToBytes(TMPDIR)) : undefined;
  const { path } = chosen?.entry?.type === 'folder' ? chosen : locatePath(host, '/tmp');
  const isDenied = FILE_ACCESSES.some(
    (access) => denialsAt(policy, access, childPath(path, TMP_STEM)).length > 0,
  );
  return isDenied ? { code: 'tmp-denied', path } : path;
}

/** `splitFolders` are the writable folders that are granted in pieces for want of mounts. */
export function assignSwitches(
  context: AssignContext,
  splitFolders: ReadonlySet<string>,
): Pick<Assignment, 'switches' | 'tmp'> {
  let tmp: string | null = null;
  const needsOf = ({ text, profile }: AtItem): Needs => {
    if (text === '@strict-write') return withSharedStores(strictWrite(context), profile, context);
    if (text === '@no-leftovers') return noLeftovers(context);
    if (text === '@no-shared-writes') return noSharedWrites(context);
    if (text === '@mask') return mask(context, splitFolders);
    if (text === '@loopback') {
      const needs = supervised(context, { code: 'shared-loopback' }, 'open-high-ports', 'open-sockets');
      return { ...needs, confined: ['net_access'] };
    }
    const parent = tmpParent(context);
    if (typeof parent !== 'string')
      return { step: 'tmp', notes: [{ code: 'skipped', lack: parent, instead: 'same-tmp' }] };
    tmp = parent;
    return { step: 'tmp', notes: [{ code: 'tmp-in', path: parent }] };
  };
  const switches = context.policy.switches.map((item): AssignedSwitch => {
    const { confined = [], removed = [], step, notes } = needsOf(item);
    for (const note of notes) context.notes.add(item, note);
    return { item, confined, removed, step };
  });
  return { switches, tmp };
}
