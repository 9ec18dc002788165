// The privilege functions of illumos's libc, under their C names, acting on the running process.
export { errno } from '../process/errno';
export type { NetSocket } from '../process/peer';
export * from './libc/constants';
export * from './libc/ids';
export * from './libc/names';
export * from './libc/process-sets';
export * from './libc/sets';
export * from './libc/start-up';
export * from './libc/ucred';
export type { Pointer } from './pointer';
export type { priv_set_t, StringPointer } from './priv-set-t';
export type { ucred_t } from './ucred-t';
