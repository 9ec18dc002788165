export type { Refusal } from '../channel/refusal-type';
export type { Peer } from '../host/socket-peer';
export type { Grade } from '../kernel/privileges/grade';
export { Credential } from '../model/credential/credential';
export { PrivError } from '../model/errors';
export type { PrivilegeName } from '../model/sets/illumos';
export { PrivSet } from '../model/sets/priv-set';
export type { PrivilegeReport } from '../report/privilege-grades';
export type { Report } from '../report/report';
export type { RuleReport } from '../report/rule-grades';
export type {
  HostRequest,
  RunOptions,
  RunResult,
  Sandbox,
  SandboxOptions,
  SpawnOptions,
} from '../sandbox/types';
export { lower, raise, withPrivileges } from './brackets';
export { type ConfineOptions, confine } from './confine';
export { current } from './current';
export { type Inspection, inspect } from './inspect';
export type { Options } from './options';
export { type NetSocket, peerOf } from './peer';
export { explain, type RestrictOptions, restrict } from './restrict';
export { sandbox } from './sandbox';
