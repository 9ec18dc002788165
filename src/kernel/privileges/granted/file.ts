import type { GrantedRows } from './row';

export const fileRows = (): GrantedRows => ({
  file_chown: {
    description: 'Give any file to another owner or group.',
    grade: 'partial',
    note: "illumos keeps root's files from its holder; Linux does not, so it can take over any file and become root.",
  },
  file_chown_self: {
    description: 'Give away files that the process owns.',
    grade: 'stricter',
    note: "Linux cannot limit this to one's own files: add file_chown.",
    through: ['file_chown'],
  },
  file_dac_execute: {
    description: 'Run a program whose permission bits or ACL forbid it.',
    grade: 'exact',
    note: '',
  },
  file_dac_read: {
    description: 'Read a file or list a folder whose permission bits or ACL forbid it.',
    grade: 'exact',
    note: "Linux also lets its holder open files by handle, which reaches outside a chroot or a container's root. Rules on paths end that.",
  },
  file_dac_search: {
    description: 'Pass through a folder whose permission bits or ACL forbid it.',
    grade: 'exact',
    note: '',
  },
  file_dac_write: {
    description: 'Write to a file or folder whose permission bits or ACL forbid it.',
    grade: 'partial',
    note: "illumos keeps root's files from its holder; Linux does not, so it can rewrite them and become root.",
  },
  file_flag_set: {
    description: 'Mark a file as immutable or append-only.',
    grade: 'partial',
    note: 'On illumos clearing these marks takes all privileges; on Linux its holder can clear them too.',
  },
  file_owner: {
    description:
      'Act as the owner of any file: change its mode, ACL and times, or remove it from a sticky folder.',
    grade: 'partial',
    note: "illumos keeps root's files from its holder; Linux does not, so it can make them writable and become root.",
  },
  file_setid: {
    description:
      "Keep a file's set-id bits when writing to it, and set the set-gid bit for a group that the process is not in.",
    grade: 'partial',
    note: 'illumos keeps set-uid-root files from its holder; on Linux one that it may write stays set-uid; a chown clears the bit regardless.',
  },
  ipc_dac_read: {
    description: 'Read System V message queues, semaphores and shared memory whose permissions forbid it.',
    grade: 'exact',
    note: '',
  },
  ipc_dac_write: {
    description:
      'Write to System V message queues, semaphores and shared memory whose permissions forbid it.',
    grade: 'partial',
    note: "illumos keeps root's objects from its holder; Linux does not.",
  },
  ipc_owner: {
    description: "Remove other users' System V IPC objects, or change their owner and permissions.",
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add cap_sys_admin.',
    through: ['cap_sys_admin'],
  },
});
