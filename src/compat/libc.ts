// The privilege functions of illumos's libc, under their C names, acting on the running process.
export { errno } from '../process/errno';
export * from './libc/constants';
export * from './libc/ids';
export * from './libc/names';
export * from './libc/process-sets';
export * from './libc/sets';
export type { priv_set_t, StringPointer } from './priv-set-t';
