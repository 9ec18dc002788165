// `illumos` is made beside its class, because PrivSet, which the class needs, has it as a default.
export type { PrivilegeName } from './illumos-table';
export { illumos } from './priv-set';
