import { fileRows } from './granted/file';
import { inertRows } from './granted/inert';
import { linuxOnlyRows } from './granted/linux-only';
import { networkRows } from './granted/network';
import { processRows } from './granted/process';
import type { GrantedRows } from './granted/row';
import { systemRows } from './granted/system';

/** Most launches need none, so they are made at the first call. */
let rows: GrantedRows | undefined;

/**
 * Every privilege that is not basic. Where a capability needs several privileges, the grade is the
 * one that applies when all of them are held.
 */
export function grantedRows(): GrantedRows {
  rows ??= {
    ...fileRows(),
    ...networkRows(),
    ...processRows(),
    ...systemRows(),
    ...inertRows(),
    ...linuxOnlyRows(),
  };
  return rows;
}
