// The tables for @no-leftovers and for a timeout. Either ends all that the command has started.

import { encodePlan } from '../../kernel/encode';
import type { Features } from '../../kernel/features';
import { FIRST_ABI } from '../../kernel/landlock';
import { ENDING, TABLE } from '../../kernel/layouts/ending';
import { encodeRows } from '../../kernel/struct';
import { invalidArgument } from '../../model/errors';
import { SET_NO_NEW_PRIVS } from '../credentials/steps';
import { ENTER_LAYER, planSignalScope } from '../landlock/layer';
import { endsEverything, type Request } from '../request';
import type { SupervisorPart } from './part';

/** From SIGTERM to SIGKILL. */
const GRACE_MILLISECONDS = 2000;

export function endingTable(timeout: number | undefined): SupervisorPart['tables'][number] {
  if (timeout !== undefined && !(timeout > 0 && timeout <= Number.MAX_SAFE_INTEGER))
    throw invalidArgument('the timeout', 'a number of milliseconds above 0', timeout);
  const ending = { timeout: Math.ceil(timeout ?? 0), grace: GRACE_MILLISECONDS };
  return { id: TABLE.ENDING, bytes: encodeRows(ENDING, [ending]) };
}

export function endingTables(request: Request, { arch, landlockAbi }: Features): SupervisorPart['tables'] {
  if (!endsEverything(request)) return [];
  const tables = [endingTable(request.timeout)];
  if (landlockAbi < FIRST_ABI.SCOPES) return tables;
  const scope = [...planSignalScope(landlockAbi), ...SET_NO_NEW_PRIVS, ...ENTER_LAYER];
  return [...tables, { id: TABLE.SIGNAL_SCOPE, bytes: encodePlan(scope, arch) }];
}
