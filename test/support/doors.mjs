// The less usual system calls that use a basic privilege. Without the privilege each must fail, unless it
// has a `told` pattern and the report's note matches that.
import { probe } from './probes.mjs';

export function otherDoors(privilege, { folder, file, pid, abstract, named }) {
  const doors = {
    file_link_any: [],
    file_read: [[`list=${folder}`], [`update=${file}`], [`read_openat2=${file}`]],
    file_write: [
      ...['update', 'write_openat2', 'create', 'mkdir', 'symlink', 'mkfifo', 'link', 'rename'].map((name) => [
        `${name}=${file}`,
      ]),
      [`truncate=${file}`, /truncat/i],
      [`open_truncating=${file}`, /truncat/i],
      [`chmod=${file}`, /chmod|mode/i],
      [`fchmod=${file}`, /chmod|mode/i],
      [`chown=${file}`, /chown|owner/i],
      [`utimes=${file}`, /time/i],
      [`setxattr=${file}`, /xattr|attribute/i],
    ],
    net_access: [
      ['tcp'],
      ['tcp6'],
      ['tcp_wide'],
      ['udp'],
      ['io_uring'],
      [`connect_local=${abstract}`, /abstract/i],
      [`connect_local=${named}`, /named|local services/i],
    ],
    proc_exec: [[`execveat=${probe()}`]],
    proc_fork: [['fork_waiting'], ['clone3'], ...(process.arch === 'x64' ? [['fork_old']] : [])],
    proc_info: [
      [`read=/proc/${pid}/maps`],
      [`read=/proc/${pid}/cmdline`, /cmdline|command line/i],
      [`read=/proc/${pid}/status`, /status/i],
    ],
    proc_secflags: [['no_aslr_wide']],
    proc_session: [[`tgkill=${pid}`], [`sigqueue=${pid}`], [`pidfd_signal=${pid}`]],
  };
  return doors[privilege].map(([request, told]) => ({ request, told }));
}
