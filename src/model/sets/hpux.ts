import { System } from './priv-set';
import { bitOf, maskOf } from './table';

const NAMES = [
  'ACCOUNTING',
  'AUDCONTROL',
  'CHANGECMPT',
  'CHANGEFILEXSEC',
  'CHOWN',
  'CHROOT',
  'CHSUBJIDENT',
  'CMPTREAD',
  'CMPTWRITE',
  'COMMALLOWED',
  'DACREAD',
  'DACWRITE',
  'DEVOPS',
  'DLKM',
  'EXEC',
  'FORK',
  'FSINTEGRITY',
  'FSS',
  'FSSTHREAD',
  'LIMIT',
  'LINKANY',
  'LOCKRDONLY',
  'MKNOD',
  'MLOCK',
  'MOUNT',
  'MPCTL',
  'NETADMIN',
  'NETPRIVPORT',
  'NETPROMISCUOUS',
  'NETRAWACCESS',
  'OBJSUID',
  'OWNER',
  'PSET',
  'REBOOT',
  'RTPRIO',
  'RTPSET',
  'RTSCHED',
  'RULESCONFIG',
  'SELFAUDIT',
  'SERIALIZE',
  'SESSION',
  'SPUCTL',
  'SYSATTR',
  'SYSNFS',
  'TRIALMODE',
] as const;

/** The 45 privileges of HP-UX. */
export type HpuxPrivilegeName = (typeof NAMES)[number];

const policy = maskOf(NAMES, [
  'CHANGECMPT',
  'CHANGEFILEXSEC',
  'CMPTREAD',
  'CMPTWRITE',
  'COMMALLOWED',
  'RULESCONFIG',
]);
const basic = maskOf(NAMES, ['EXEC', 'FORK', 'LINKANY', 'SESSION']);
const basicroot = (bitOf(NAMES.length) - 1n) & ~policy & ~maskOf(NAMES, ['TRIALMODE']);

/** The privileges of HP-UX 11i, with its compounds `basic`, `basicroot` and `policy`. */
export const hpux: System<HpuxPrivilegeName> = System.of({
  family: 'HP-UX',
  names: NAMES,
  compounds: { basicroot, policy, basic },
  unsafe: 0n,
  maxId: 2147483647,
  maxGroups: 20,
});
