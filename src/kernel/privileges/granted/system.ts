import type { GrantedRows } from './row';

export const systemRows = (): GrantedRows => ({
  graphics_access: {
    description: 'Use the privileged operations of graphics devices.',
    grade: 'stricter',
    note: "Linux leaves most of this to the device's permissions; for the rest add cap_sys_admin.",
    through: ['cap_sys_admin'],
    whenAbsent: { grade: 'partial', note: 'Most of it needs only permission to open the device.' },
  },
  graphics_map: {
    description: 'Map the memory of graphics devices directly.',
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add cap_sys_rawio.',
    through: ['cap_sys_rawio'],
    whenAbsent: { grade: 'partial', note: 'A device that it may open can be mapped.' },
  },
  sys_acct: { description: 'Turn process accounting on and off.', grade: 'exact', note: '' },
  sys_admin: {
    description: "Do everyday administration, such as setting the host's name and domain.",
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add cap_sys_admin.',
    through: ['cap_sys_admin'],
  },
  sys_audit: { description: 'Start, stop and configure auditing.', grade: 'exact', note: '' },
  sys_config: {
    description: 'Configure the system itself: swap space, quotas and file system settings.',
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add cap_sys_admin.',
    through: ['cap_sys_admin'],
  },
  sys_devices: {
    description: 'Create device files.',
    grade: 'stricter',
    note: "On Linux it gives only mknod; a holder that can make and open a disk's device file gets round every file permission and rule.",
  },
  sys_ipc_config: {
    description: "Enlarge a System V message queue beyond the system's limit.",
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add sys_resource.',
    through: ['sys_resource'],
  },
  sys_mount: {
    description: 'Mount and unmount file systems.',
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add cap_sys_admin. Even so, mounting ends with the first permanent drop.',
    through: ['cap_sys_admin'],
  },
  sys_res_bind: {
    description: 'Bind processes to sets of processors.',
    grade: 'stricter',
    note: "To pin other users' processes, add proc_priocntl.",
    through: ['proc_priocntl'],
    whenAbsent: { grade: 'partial', note: "Any process may pin its own user's processes." },
  },
  sys_res_config: {
    description: 'Configure processor sets and resource pools, and take processors off line.',
    grade: 'stricter',
    note: 'Linux leaves most of this to the permissions of files in /sys; for the rest add cap_sys_admin.',
    through: ['cap_sys_admin'],
  },
  sys_resource: {
    description: 'Raise hard resource limits, exceed quotas and use reserved disk space.',
    grade: 'exact',
    note: 'On Linux it also lets a process shield itself from the out-of-memory killer and change the program path that /proc shows for it.',
  },
  sys_time: { description: "Set the system's clock.", grade: 'exact', note: '' },
});
