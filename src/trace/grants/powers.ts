// What must be said before a privilege is granted everywhere, or on a file that is worth as much.
import { isWithin } from '../../kernel/byte-path';
import type { PrivilegeName } from '../../model/sets/illumos';
import type { Folders } from '../folders';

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

/** Root runs or obeys what is in these, or they hold it. */
const ROOTS_FILES =
  /^\/(etc|usr|dev|proc|sys|var(\/spool)?|usr\/local|(usr\/(local\/)?)?lib(64)?|(boot|(usr\/(local\/)?)?s?bin|var\/spool\/cron)(\/.*)?|etc\/(passwd|shadow|group|sudoers|cron|ld\.so|pam\.d|systemd|profile|ssh).*|dev\/(mem|[sv]d[a-z]|nvme).*)$/;
/** The user's shell, desktop or git does. */
const USERS_FILES =
  /^\/(\.(profile|x(profile|initrc|sessionrc)|bash(rc|_profile|_login|_logout|_aliases)|z(shrc|shenv|profile|login|logout)|vimrc|tmux\.conf|gitconfig|config|local)|(bin|\.local\/bin|\.config\/(autostart|systemd|fish|git))(\/.*)?)$/;

/** What writing a file, or a folder's tree, comes to beyond that. It follows the rule in a sentence. */
export function powerOfWriting(path: string, { home }: Folders): string | undefined {
  if (ROOTS_FILES.test(path)) return 'is as good as root, for a user whom the modes let write there';
  const isObeyed = home !== undefined && isWithin(path, home) && USERS_FILES.test(path.slice(home.length));
  return isObeyed ? 'lets the command plant code that you will later run unconfined' : undefined;
}
