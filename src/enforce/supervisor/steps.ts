// The steps that leave a parent and a supervisor behind. See native/supervisor/split.h.

import { CAP, EVERY_CAPABILITY } from '../../kernel/constants';
import type { Step } from '../../kernel/encode';
import type { Features } from '../../kernel/features';
import { TABLE } from '../../kernel/layouts/tables';
import { sameIds, type ThreadState } from '../../kernel/thread-state';
import { brokerPart } from '../broker/file-calls';
import { poolTable } from '../broker/reading';
import { changeCapabilities, SET_NO_NEW_PRIVS } from '../credentials/steps';
import type { Drop } from '../drop';
import { ENTER_LAYER, planSupervisorLayer } from '../landlock/layer';
import { endsEverything, type Request } from '../request';
import { endingTables } from './ending';
import { gitPart } from './git-tables';
import { namesPart } from './name-tables';
import { NO_PART, type SupervisorPart } from './part';
import { pathsPart } from './path-tables';
import { tcpPart } from './tcp-table';

export const HAND_OVER: readonly Step[] = [
  { op: 'label', text: 'cannot hand the filter to the supervisor' },
  { op: 'hand over' },
];

/** The tables of all parts, and their calls in the order in which the filter needs them. */
export function supervisorParts(
  { assignment, notices }: Request,
  drop: Drop,
  { arch }: Features,
): SupervisorPart {
  const { supervision, broker } = assignment;
  if (!supervision) return NO_PART;
  const keepsNetwork = ![...drop.sealed, ...drop.confined].includes('net_access');
  const parts = [
    tcpPart(supervision, assignment),
    supervision.hosts ? namesPart(supervision.hosts) : NO_PART,
    pathsPart(supervision, arch, keepsNetwork),
    broker ? brokerPart(broker, supervision, arch) : NO_PART,
    broker ? gitPart(assignment.policy, supervision, notices) : NO_PART,
  ];
  return { tables: parts.flatMap(({ tables }) => tables), calls: parts.flatMap(({ calls }) => calls) };
}

export function hasParent(request: Request): boolean {
  const { supervision, tmp } = request.assignment;
  return supervision !== null || tmp !== null || request.failureNote !== undefined || endsEverything(request);
}

/**
 * The command's credentials. If it may become another user, the supervisor must still be able to reach and signal it,
 * and puts those two capabilities aside for each call that it makes.
 */
export function supervisorState(from: ThreadState, command: ThreadState): ThreadState {
  const tools = command.permitted & (CAP.SETUID | CAP.SETGID) ? CAP.KILL | CAP.SYS_PTRACE : 0n;
  const permitted = command.permitted | (from.permitted & tools);
  return { ...command, permitted, effective: permitted };
}

export interface Split {
  readonly request: Request;
  readonly drop: Drop;
  readonly features: Features;
  readonly tables: SupervisorPart['tables'];
  /** The steps that build the command's ruleset. */
  readonly ruleset: readonly Step[];
  /** The supervisor's credentials, and the steps that lead there. */
  readonly state: ThreadState;
  readonly own: readonly Step[];
}

/** Who must own what the launcher makes for the supervisor, or -1 for the launcher's own id. */
const ownerOf = ({ request: { before }, state }: Split, kind: 'uid' | 'gid'): number =>
  sameIds(before.thread[kind], state[kind]) ? -1 : state[kind][1];

function tmpSteps(split: Split): Step[] {
  const { assignment } = split.request;
  if (assignment.tmp === null) return [];
  return [
    { op: 'label', text: 'cannot make the folder of @tmp in' },
    { op: 'tmp', parent: assignment.tmp, uid: ownerOf(split, 'uid'), gid: ownerOf(split, 'gid') },
  ];
}

/** The steps after these are the command's alone. */
export function splitSteps(split: Split): Step[] {
  const { request, drop, features, tables, ruleset, state, own } = split;
  const { assignment, failureNote } = request;
  const { supervision, broker } = assignment;
  const pool = broker ? [poolTable(broker.reading, ownerOf(split, 'uid'), ownerOf(split, 'gid'))] : [];
  const layer = planSupervisorLayer(drop, assignment, features);
  const note = failureNote === undefined ? [] : [{ id: TABLE.NOTE, bytes: Buffer.from(failureNote) }];
  // It takes the listener before it changes its user, and that shows something only with what it will keep.
  const lowered = changeCapabilities({
    keepEffective: (EVERY_CAPABILITY ^ CAP.SYS_PTRACE) | state.permitted,
  });
  const shared = [...(layer.length > 0 ? [...layer, ...SET_NO_NEW_PRIVS, ...ENTER_LAYER] : []), lowered];
  const disarms = {
    unix: Boolean(supervision?.hosts ?? supervision?.sockets),
    others: Boolean(supervision?.hosts),
  };
  // The supervisor learns what may be written as the ruleset is built. But /proc/self must be the command's.
  const isLate = (step: Step): boolean => step.op === 'path' && step.follow;
  return [
    ...[...tables, ...pool, ...endingTables(request, features), ...note].map(
      (table): Step => ({ op: 'table', ...table }),
    ),
    ...tmpSteps(split),
    ...ruleset.filter((step) => !isLate(step)),
    { op: 'label', text: 'cannot start the supervisor' },
    { op: 'supervise', listens: supervision !== null, disarms, shared, own },
    { op: 'label', text: 'cannot grant' },
    ...ruleset.filter(isLate),
  ];
}
