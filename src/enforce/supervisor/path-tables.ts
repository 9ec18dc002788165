// The tables and calls of native/supervisor/files and native/supervisor/unix.

import { TABLE as MATCHER_TABLE } from '../../kernel/layouts/entries';
import { TABLE } from '../../kernel/layouts/tables';
import type { Architecture } from '../../kernel/syscalls';
import type { PathPattern } from '../../policy/patterns';
import { attributeCalls, encodeAttributeCalls } from './attribute-calls';
import type { SupervisorPart } from './part';
import type { Supervision } from './supervision';

const hasAll = (patterns: readonly PathPattern[]): boolean =>
  patterns.some(({ path, match }) => path === '/' && match === 'tree');

/** Other programs' abstract sockets stay open only beside the whole network and all but some named ones. */
export function pathsPart(
  { sockets, strictWrite, entries }: Supervision,
  arch: Architecture,
  keepsNetwork: boolean,
): SupervisorPart {
  const tables = [{ id: MATCHER_TABLE.ENTRIES as number, bytes: entries }];
  if (strictWrite) tables.push({ id: TABLE.ATTRIBUTE_CALLS, bytes: encodeAttributeCalls(arch) });
  if (keepsNetwork && sockets && hasAll(sockets.granted) && !hasAll(sockets.denied))
    tables.push({ id: TABLE.OPEN_ABSTRACT_SOCKETS, bytes: Uint8Array.of(1) });
  return {
    tables,
    calls: strictWrite ? attributeCalls() : [],
  };
}
