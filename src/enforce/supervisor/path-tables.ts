// The tables and calls of native/supervisor/paths.h.

import type { Architecture } from '../../kernel/syscalls';
import type { PathPattern } from '../../policy/patterns';
import { attributeCalls, encodeAttributeCalls } from './attribute-calls';
import { type SupervisorPart, TABLE } from './part';
import type { Supervision } from './supervision';

function encodePatterns(patterns: readonly PathPattern[]): Uint8Array {
  return Buffer.from(patterns.map(({ path, match }) => `${match[0]}${path}\0`).join(''), 'latin1');
}

const hasAll = (patterns: readonly PathPattern[]): boolean =>
  patterns.some(({ path, match }) => path === '/' && match === 'tree');

/** Other programs' abstract sockets stay open only beside the whole network and all but some named ones. */
export function pathsPart(
  { sockets, strictWrite }: Supervision,
  arch: Architecture,
  keepsNetwork: boolean,
): SupervisorPart {
  const tables = [
    strictWrite && encodeAttributeCalls(arch),
    sockets && encodePatterns(sockets.granted),
    sockets && encodePatterns(sockets.denied),
    keepsNetwork && sockets && hasAll(sockets.granted) && !hasAll(sockets.denied) && Uint8Array.of(1),
  ];
  return {
    tables: tables.flatMap((bytes, index) => (bytes ? [{ id: TABLE.FIRST_PATH + index, bytes }] : [])),
    calls: strictWrite ? attributeCalls() : [],
  };
}
