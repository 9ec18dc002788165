// What must be said before a privilege is granted everywhere.
import type { PrivilegeName } from '../../model/sets/illumos';

/** Their holder can make itself root, or act as root does. */
const AS_GOOD_AS_ROOT =
  /^(all|file_(chown|dac_write|owner|setid)|proc_(setid|chroot)|sys_devices|cap_(sys_(admin|module|ptrace|rawio)|setfcap|bpf))$/;

export function warningsOnPower(name: PrivilegeName | 'all'): string[] {
  const safer =
    name.startsWith('file_') && name !== 'file_flag_set'
      ? 'change the owner or the mode of the files that it needs'
      : name === 'proc_setid' || name === 'all'
        ? 'start the command as the user that it is to be, with -u'
        : 'do that step before the command starts';
  if (AS_GOOD_AS_ROOT.test(name)) return [`it is safer to ${safer}: ${name} is as good as root`];
  return name === 'file_dac_read' || name === 'file_dac_search'
    ? [`it is safer to ${safer}: ${name} comes with reading every user's files, keys and passwords too`]
    : [];
}
