// The tables and calls of native/supervisor/paths.c.

import type { Confinement } from '../rules/confinement';
import type { Supervision } from '../rules/supervision';
import { BASIC } from '../table/basic';
import { NO_PART, type SupervisorPart } from './supervisor-part';

export function pathsPart({ strictWrite }: Supervision, _confinement: Confinement): SupervisorPart {
  return strictWrite ? { tables: [], calls: BASIC.file_write.calls } : NO_PART;
}
