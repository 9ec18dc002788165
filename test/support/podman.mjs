// Runs a command in a real container, which sees this machine's /usr, the Node under test and the installed package.
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { environment, installed, node, run, scratch } from './harness.mjs';

const DEFAULT_FILTER = '/usr/share/containers/seccomp.json';

function filterWithout(calls) {
  const filter = JSON.parse(fs.readFileSync(DEFAULT_FILTER, 'utf8'));
  const syscalls = filter.syscalls
    .map((rule) => ({ ...rule, names: rule.names.filter((name) => !calls.includes(name)) }))
    .filter(({ names }) => names.length > 0);
  return JSON.stringify({
    ...filter,
    syscalls: [...syscalls, { names: calls, action: 'SCMP_ACT_ERRNO', errnoRet: 1 }],
  });
}

/**
 * `shared` is a folder that it may write, at the same path. `refused` are calls to take out of Podman's default filter.
 * Podman keeps its state in the test's folder. crun wants one kind of cgroups, so it gets mounts of its own.
 */
export function inPodman(user, command, { cwd = '/work', env, shared, refused } = {}) {
  const state = scratch();
  const rootfs = `${state}/rootfs`;
  fs.mkdirSync(`${rootfs}/work`, { recursive: true });
  fs.chmodSync(`${rootfs}/work`, 0o777);
  // For a user without an account, Podman would make the working folder the home.
  fs.mkdirSync(`${rootfs}/etc`);
  fs.writeFileSync(`${rootfs}/etc/passwd`, 'root:x:0:0::/home:/bin/sh\nuser:x:4242:4242::/home:/bin/sh\n');
  for (const name of ['bin', 'lib', 'lib64', 'sbin']) fs.symlinkSync(`usr/${name}`, `${rootfs}/${name}`);
  if (refused) fs.writeFileSync(`${state}/filter.json`, filterWithout(refused));
  const { PATH } = environment();
  const seen = new Set([
    '/usr',
    '/etc/alternatives',
    dirname(dirname(node())),
    PATH.split(':')[0],
    installed().project,
  ]);
  const options = [
    `--root ${state}/root --runroot ${state}/run --tmpdir ${state}/tmp --storage-driver vfs --cgroup-manager cgroupfs
    --events-backend none --runtime crun run --rm --network none --cgroups=disabled --ulimit nofile=1024:1024 --ulimit nproc=1024:1024
    --user ${user} --workdir ${cwd} --tmpfs /tmp`.split(/\s+/),
    Object.entries({ HOME: '/home', PATH, ...env }).map(([name, value]) => `--env=${name}=${value}`),
    [...seen].map((path) => `--volume=${path}:${path}:ro`),
    shared ? `--volume=${shared}:${shared}` : [],
    refused ? `--security-opt=seccomp=${state}/filter.json` : [],
  ].flat();
  const prepare = 'mount -t cgroup2 -o ro none /sys/fs/cgroup && exec podman "$@"';
  return run('unshare', ['--mount', 'sh', '-c', prepare, 'sh', ...options, '--rootfs', rootfs, ...command]);
}
