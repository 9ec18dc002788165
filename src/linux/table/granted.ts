import { FILE_ROWS } from './granted/file';
import { INERT_ROWS } from './granted/inert';
import { LINUX_ONLY_ROWS } from './granted/linux-only';
import { NETWORK_ROWS } from './granted/network';
import { PROCESS_ROWS } from './granted/process';
import type { GrantedRows } from './granted/row';
import { SYSTEM_ROWS } from './granted/system';

/**
 * Every privilege that is not basic. Where a capability needs several privileges, the grade is the
 * one that applies when all of them are held.
 */
export const GRANTED: GrantedRows = {
  ...FILE_ROWS,
  ...NETWORK_ROWS,
  ...PROCESS_ROWS,
  ...SYSTEM_ROWS,
  ...INERT_ROWS,
  ...LINUX_ONLY_ROWS,
};
