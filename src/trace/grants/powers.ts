// What must be said before a privilege is granted everywhere, or on a file that is worth as much.
import { readdirSync } from 'node:fs';
import { childPath, isWithin, pathToBuffer, pathToBytes } from '../../kernel/byte-path';
import type { PrivilegeName } from '../../model/sets/illumos';
import { isSweeping } from '../folders';
import { isLink, Places, readEntry } from '../places';
import type { Setting } from './item';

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
/** A list of the files that programs obey would always miss some, so every dot-name counts, but for a cache. */
const DOT_NAME = /\/\.(?!(cache|npm)(\/|$))|^\/bin(\/|$)/;
/** These variables move a program's settings. */
const SETTINGS_FOLDER = /^(XDG_(CONFIG|DATA)_HOME|ZDOTDIR|CLAUDE_CONFIG_DIR|CODEX_HOME)$/;

const obeyedOf = new WeakMap<Setting, string[]>();

function namesIn(folder: string): string[] {
  try {
    return readdirSync(pathToBuffer(folder), 'latin1').map((name) => childPath(folder, name));
  } catch {
    return [];
  }
}

/** The real paths of what is obeyed under any name: the folders on the PATH, moved settings, and the targets of linked ones. */
function obeyedPaths({ environment, folders: { home } }: Setting): string[] {
  const named = Object.entries(environment).flatMap(([name, value = '']) =>
    name === 'PATH' ? value.split(':') : SETTINGS_FOLDER.test(name) ? value : [],
  );
  const links = (home ? [home, `${home}/.config`] : [])
    .flatMap(namesIn)
    .filter((path) => DOT_NAME.test(path.slice(home?.length)) && isLink(readEntry(path)));
  const places = new Places(new Map());
  return [...named.filter((path) => path.startsWith('/')).map(pathToBytes), ...links]
    .map((path) => places.find(process.pid, '/', path, true).path)
    .filter((path) => path !== '/dev/null');
}

function mayBeObeyed(path: string, setting: Setting): boolean {
  const { folders } = setting;
  const { home, working } = folders;
  // Whoever runs a command in a project expects it to write there, and a sweeping rule has a warning of its own.
  if (isSweeping(path, folders) || (working && isWithin(path, working) && !isSweeping(working, folders)))
    return false;
  if (home && isWithin(path, home) && DOT_NAME.test(path.slice(home.length))) return true;
  const obeyed = obeyedOf.get(setting) ?? obeyedPaths(setting);
  obeyedOf.set(setting, obeyed);
  return obeyed.some((one) => isWithin(path, one) || isWithin(one, path));
}

/** What writing a file, or a folder's tree, comes to beyond that. It follows the rule in a sentence. */
export function powerOfWriting(path: string, setting: Setting): string | undefined {
  if (ROOTS_FILES.test(path)) return 'is as good as root, for a user whom the modes let write there';
  return mayBeObeyed(path, setting)
    ? 'may let the command plant code that you will later run unconfined'
    : undefined;
}
